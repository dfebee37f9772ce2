// What Panel calls to show the component.
import { Dashboard } from "relaxwave/dashboard.js";
import fontAddress from "relaxwave/math-font";

// A style sheet inside a component cannot declare a font, so the document is given it here.
const font = new FontFace("Relaxwave Math", `url(${fontAddress})`);
document.fonts.add(font);
font.load().catch(reportError); // now, so that the first formula is measured in it

/** @param {{model: PanelModel}} props */
export function render({ model }) {
  const dashboard = new Dashboard(model);
  model.on("remove", () => dashboard.destroy());
  return dashboard.element;
}
