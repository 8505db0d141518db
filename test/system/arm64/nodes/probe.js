// A Node-RED node through which the test sends commands and reads messages over HTTP. It stands in for the core
// nodes, which are slow to load under emulation.
const fs = require("node:fs");
const path = require("node:path");
const { name } = require("../../../../package.json");

/** Loads onoff as a GPIO node does, which needs a chip to get that far. Gives the event that epoll sees on a pipe. */
async function tryEpoll(userDir) {
  const { loadNative } = require(path.join(userDir, "node_modules", name, "dist/lib/transport/native.js"));
  loadNative("onoff", "epoll");
  const { Epoll } = loadNative("epoll");
  const pipe = fs.openSync(path.join(userDir, "pipe"), "r+");
  return new Promise((resolve, reject) => {
    const poller = new Epoll((error, fd, events) => {
      poller.close();
      if (error) reject(error);
      else resolve({ isPipe: fd === pipe, isReadable: events === Epoll.EPOLLIN });
    });
    poller.add(pipe, Epoll.EPOLLIN);
    fs.writeSync(pipe, "1");
  });
}

module.exports = (RED) => {
  RED.httpNode.get("/epoll", (_request, response, next) => {
    tryEpoll(RED.settings.userDir).then((event) => response.json(event), next);
  });
  RED.httpNode.get("/process", (_request, response) => {
    const addons = Object.keys(require.cache).filter((file) => file.endsWith(".node"));
    response.json({ arch: process.arch, addons });
  });

  RED.nodes.registerType("probe", function (config) {
    RED.nodes.createNode(this, config);
    const payloads = [];
    this.on("input", ({ payload }) => payloads.push(payload));
    RED.httpNode.get(`/${this.id}`, (_request, response) => response.json(payloads.splice(0)));
    RED.httpNode.post(`/${this.id}`, ({ query }, response) => {
      this.send({ payload: JSON.parse(query.payload) });
      response.end();
    });
  });
};
