// A panel and its station in Node-RED's runtime, behind a real HTTP server on loopback. Time is fake.
const { once } = require("node:events");
const http = require("node:http");
const express = require("express");
const { afterTest } = require("../../support/hooks");
const { bus, port, startStation, station } = require("../station/flows");

const PIN = "204816";

/** A caller that keeps its cookies, unless it is told not to. */
function callerOf(it, { headers: own = {}, keepsCookies = true } = {}) {
  const jar = new Map();

  function request(method, route, headers) {
    const cookie = [...jar].map((pair) => pair.join("=")).join("; ");
    const sent = http.request({
      host: "127.0.0.1",
      port: it.port,
      agent: false,
      method,
      path: route.startsWith("/") ? route : `/station/${route}`,
      headers: { ...(cookie && { cookie }), ...own, ...headers },
    });
    const answered = once(sent, "response").then(([response]) => {
      for (const line of keepsCookies ? (response.headers["set-cookie"] ?? []) : [])
        jar.set(...line.split(";")[0].split("="));
      return response.setEncoding("utf8");
    });
    return { sent, answered };
  }

  async function finish(answered) {
    const response = await answered;
    const text = (await response.toArray()).join("");
    const isJson = response.headers["content-type"]?.includes("json");
    return {
      status: response.statusCode,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }

  const caller = {
    jar,
    request,
    finish,
    /** Time stands still meanwhile. */
    send(method, route, body, headers) {
      const { sent, answered } = request(method, route, {
        ...(body !== undefined && { "content-type": "application/json" }),
        ...headers,
      });
      sent.end(typeof body === "object" && !Buffer.isBuffer(body) ? JSON.stringify(body) : body);
      return finish(answered);
    },
    command: (command, args) => it.flow.settle(caller.send("POST", "api/command", { command, ...args })),
    logIn: (pin = PIN) => caller.send("POST", "api/login", { pin }),
    /** Gives the stream once its first message has come. */
    async listen() {
      const { sent, answered } = request("GET", "api/events");
      sent.end();
      const response = await answered;
      afterTest(() => sent.destroy());
      const stream = {
        response,
        text: "",
        messages: () =>
          stream.text
            .split("\n\n")
            .slice(0, -1)
            .map((line) => JSON.parse(line.slice("data: ".length))),
        last: (wanted) => stream.messages().findLast(({ type }) => type === wanted),
      };
      response.on("data", (chunk) => (stream.text += chunk)).on("error", () => {});
      await once(response, "data");
      return stream;
    },
  };
  return caller;
}

/** Slots 1 and 2 hold ready packs once `stockUp` has run, and slot 4 is empty. `pin: null` sets none. */
async function startPanel({ panel, station: settings, pin = PIN, extra = [] } = {}) {
  // As Node-RED's defaults have it, the editor's API with its parser comes first, at the same root.
  const root = express().use(express.json({ limit: "5mb" }), express.urlencoded({ extended: true }));
  const server = http.createServer(root);
  const nodes = [
    port("b-port"),
    bus("b"),
    station(["b"], settings),
    { id: "panel", type: "station-panel", ...panel },
    ...extra,
  ];
  const it = await startStation(nodes, {
    credentials: pin ? { panel: { pin } } : {},
    withRuntime(RED) {
      RED.server = server;
      root.use(RED.httpNode);
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close().closeAllConnections());
  await it.pass(2);
  return Object.assign(it, {
    nodes,
    server,
    root,
    port: server.address().port,
    caller: (options) => callerOf(it, options),
    async staff() {
      const caller = it.caller();
      await caller.logIn();
      return caller;
    },
    async stockUp() {
      for (const slot of [1, 2]) await it.sim("remove", { slot });
      await it.pass(2);
      for (const slot of [1, 2]) await it.sim("insert", { slot, soc: 100, serial: 4700 + slot });
      await it.pass(9);
    },
  });
}

module.exports = { PIN, startPanel };
