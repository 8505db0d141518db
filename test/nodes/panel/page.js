// The page's model on a stand-in for its server, and a fake clock.
const { PanelModel } = require("../../../nodes/panel/page/model/panel");
const { noticesOf, screenOf } = require("../../../nodes/panel/page/model/screen");
const { translate } = require("../../../nodes/panel/page/model/texts");
const { ApiError } = require("../../../nodes/panel/page/model/transport");
const { fakeClock } = require("../../support/clock");

const STATION_TIME = 1_800_000_000_000;
/** The server's monotonic clock is this far ahead of the page's. */
const SERVER_LEAD = 70_000;

const INFO = {
  type: "panel",
  build: "a",
  role: "rider",
  login: "pin",
  owner: "me",
  problem: null,
  language: "en",
};
const STATE = {
  ...{
    type: "station",
    time: STATION_TIME,
    validMs: 15_000,
    stopped: false,
    access: "open",
    ready: 1,
    free: 1,
    starting: false,
    held: [],
  },
  ...{ nextReadyMinutes: null, alarms: [], swaps: [], handBacks: [], slots: [{ slot: 1, state: "ready" }] },
};

/** `saved` is the JSON that the browser has stored. The tabs of one browser share `cookies` and `clock`. */
function openPage(saved = "{}", firstState = {}, { cookies = new Map(), clock = fakeClock() } = {}) {
  const tabs = {
    get: (name) => cookies.get(name),
    set: (name, value) => cookies.set(name, value),
    isVisible: () => !page.isHidden,
  };
  const [streams, posts] = [[], []];
  const transport = {
    listen(onMessage, onLost) {
      const stream = { onMessage, onLost, isOpen: true };
      streams.push(stream);
      return () => (stream.isOpen = false);
    },
    post: (route, body, limits) =>
      new Promise((resolve, reject) => posts.push({ route, body, ...limits, resolve, reject })),
  };
  const store = { load: () => JSON.parse(saved), save: (memory) => (saved = JSON.stringify(memory)) };
  const deliver = (message, lateMs = 0) =>
    streams.at(-1).onMessage({ sentAt: clock.now() + SERVER_LEAD - lateMs, ...message });
  const page = {
    clock,
    cookies,
    streams,
    posts,
    reloads: 0,
    panel: new PanelModel(transport, clock, () => page.reloads++, store, tabs),
    inform: (fields) => deliver({ ...INFO, ...fields }),
    report: (fields, lateMs) => deliver({ ...STATE, ...fields }, lateMs),
    screen: () =>
      screenOf(
        page.panel.view.state,
        page.panel.view.info,
        page.panel.swap.followed,
        page.panel.memory.isDanger,
        page.panel.view.isLoading,
      ),
    /** The screen's words in English, and its lit slot. */
    words() {
      const screen = page.screen();
      const { warning, title, slot, detail, values } = screen;
      const english = (sentence) => sentence?.key && translate("en", sentence.key, sentence.values);
      const notices = noticesOf(page.panel.view.state, screen, page.panel.swap.followed).map(english);
      return [english(warning), english({ key: title }), slot, english({ key: detail, values }), ...notices]
        .filter(Boolean)
        .join(" | ");
    },
    /** Gives the new page, which has had `state`. */
    async reload(state) {
      await clock.advance(0);
      return openPage(saved, state, { cookies });
    },
    /** Lets time pass on a connection that lives. */
    async wait(ms, state) {
      for (let left = ms; left > 0; left -= 1000) {
        await clock.advance(Math.min(left, 1000));
        page.inform();
        if (state) page.report(state);
      }
    },
    /** Each answers the last request. */
    answer: (result) => (posts.at(-1).resolve(result), clock.advance(0)),
    refuse: (failure) => (
      posts.at(-1).reject(new ApiError({ message: "refused", ...failure })),
      clock.advance(0)
    ),
  };
  page.inform();
  if (firstState) page.report(firstState);
  return page;
}

module.exports = { openPage, SERVER_LEAD };
