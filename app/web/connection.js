// Requests to the server, one at a time. A drag therefore goes exactly as fast as the server
// answers, and the server does nothing that this tab is not asking for.

const SILENCE_MS = 20000
const HEARTBEAT_MS = 10000

function unpack({json, floats}) {
  return JSON.parse(json, (_, value) => {
    if (!value?.$) return value
    const [offset, ...shape] = value.$
    const array = new Float32Array(floats, 4 * offset, shape.reduce((a, b) => a * b, 1))
    return Object.assign(array, {dimensions: shape})
  })
}

export class Connection {
  // `patient` turns off the watch for silence: a notebook's kernel may be busy for any time.
  constructor(model, {onLost, patient}) {
    Object.assign(this, {model, onLost, patient, queue: [], sent: null, lost: false})
    this.count = Math.floor(Math.random() * 1e12)
    model.on("msg:custom", (message) => this.receive(unpack(message)))
    if (patient) return
    model.document.on_event("connection_lost", () => this.lose())
    const ping = () => this.sent || this.ask("ping", () => ({}))
    setInterval(ping, HEARTBEAT_MS)
    document.addEventListener("visibilitychange", ping)
    addEventListener("online", ping)
  }

  // A waiting request of the same kind is replaced. `build` runs when its turn comes.
  ask(kind, build, onReply = () => {}, {urgent = false} = {}) {
    this.cancel(kind)
    const request = {kind, build, onReply, urgent}
    this.queue.splice(urgent ? this.queue.filter((r) => r.urgent).length : this.queue.length, 0, request)
    this.send()
  }

  cancel(...kinds) {
    this.queue = this.queue.filter((request) => !kinds.includes(request.kind))
  }

  get idle() {
    return !this.sent && !this.queue.length
  }

  send() {
    if (this.sent || this.lost || !this.queue.length) return
    this.sent = this.queue.shift()
    if (!this.patient) this.timer = setTimeout(() => this.lose(), SILENCE_MS)
    this.model.send_msg(JSON.stringify({ask: this.sent.kind, id: ++this.count, ...this.sent.build()}))
  }

  async receive(reply) {
    if (reply.to !== this.count || !this.sent) return
    clearTimeout(this.timer)
    try {
      await this.sent.onReply(reply)
    } finally {
      this.sent = null
      this.send()
    }
  }

  // The address holds the state, so a reload brings everything back once the server answers.
  async lose() {
    if (this.lost) return
    this.lost = true
    this.onLost()
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, 1000 + 1000 * Math.random()))
      const options = {cache: "no-store", signal: AbortSignal.timeout(4000)}
      const response = await fetch("liveness", options).catch(() => null)
      if (response?.ok) return location.reload()
    }
  }
}
