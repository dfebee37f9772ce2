// The state as an address: in the browser's bar, in its history, and to copy.

// Safari throws after 100 changes to the history in 10 s, or in 30 s in older versions.
const WRITE_EVERY_MS = 400;
const LOCAL_SERVER = "http://localhost:5006/"; // a notebook has no address that opens the dashboard

export class Address {
  /**
   * @param {boolean} isAlone whether the dashboard is the whole page, and so owns the history
   * @param {AbortSignal} signal
   * @param {(link: string) => void} onTravel
   */
  constructor(isAlone, signal, onTravel) {
    this.isAlone = isAlone;
    this.signal = signal;
    this.isServed = false;
    this.href = "";
    this.isDue = false;
    this.isResting = false;
    const travel = () => {
      this.isDue = false;
      onTravel(location.search);
    };
    if (isAlone) addEventListener("popstate", travel, { signal });
  }

  /** @param {Required<Wire.Shown>} shown */
  show({ link, values }) {
    let query = link.slice(1);
    if (this.isServed && !this.isAlone) {
      // The host's own keys stay.
      const isOurs = (/** @type {string} */ pair) => pair.split("=")[0].toLowerCase().replaceAll("-", "_") in values;
      const hosts = location.search
        .slice(1)
        .split("&")
        .filter((pair) => pair && !isOurs(pair));
      query = [...hosts, query].join("&");
    }
    const page = this.isServed ? location.origin + location.pathname : LOCAL_SERVER;
    this.href = page + (query && `?${query}`) + (this.isServed ? location.hash : "");
    this.isDue = this.isServed && this.href !== location.href;
    if (!this.isResting) this.keepUp();
  }

  keepUp() {
    this.isResting = this.isDue && !this.signal.aborted;
    if (!this.isResting) return;
    this.write("replaceState");
    setTimeout(() => this.keepUp(), WRITE_EVERY_MS);
  }

  // Following a link is a step that Back undoes; moving a control is not.
  beginStep() {
    if (!this.isAlone) return;
    if (this.isDue) this.write("replaceState");
    this.write("pushState");
  }

  /** @param {"pushState" | "replaceState"} how */
  write(how) {
    try {
      history[how](history.state, "", this.href);
      this.isDue = false;
    } catch {
      // Refused all the same: it stays due, and is tried again.
    }
  }
}
