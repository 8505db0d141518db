import { createApp } from "vue";
import { systemClock } from "../../../lib/core/clock";
import PanelApp from "./PanelApp.vue";
import { PANEL } from "./context";
import { httpTransport } from "./http-transport";
import { PanelModel } from "./model/panel";
import "./theme.css";

const panel = new PanelModel(httpTransport, systemClock, () => location.reload());
createApp(PanelApp).provide(PANEL, panel).mount("#app");
