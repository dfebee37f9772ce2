// What the page's script takes from its surroundings. Wire is written by declarations.py.

type BokehObject = any;
declare const Bokeh: BokehObject;

interface PanelModel {
  is_alone: boolean;
  document: BokehObject;
  send_msg(request: string): void;
  on(event: "msg:custom", listener: (message: Wire.Message) => void): void;
  on(event: "remove", listener: () => void): void;
}

/** Changes the state, by keys of a link. */
type SetKeys = (keys: Record<string, string>) => void;

/** The mathematics font as a data address. app/server/page.py makes this module. */
declare module "relaxwave/math-font" {
  const address: string;
  export default address;
}
