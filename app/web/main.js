// What Panel calls to show the component.
import { Dashboard } from "relaxwave/dashboard.js";

/** @param {{model: PanelModel}} props */
export function render({ model }) {
  const dashboard = new Dashboard(model);
  model.on("remove", () => dashboard.destroy());
  return dashboard.element;
}
