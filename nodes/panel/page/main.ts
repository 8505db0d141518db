import { createApp } from "vue";
import { systemClock } from "../../../lib/core/clock";
import PanelApp from "./PanelApp.vue";
import { PANEL } from "./context";
import { httpTransport } from "./http-transport";
import { localStore } from "./local-store";
import { PanelModel } from "./model/panel";
import "./theme.css";

const panel = new PanelModel(httpTransport, systemClock, () => location.reload(), localStore);
createApp(PanelApp).provide(PANEL, panel).mount("#app");
