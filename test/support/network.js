// A network between a browser and Node-RED that can be cut, fall silent, or hold back what the browser sends.
const { once } = require("node:events");
const net = require("node:net");

async function startNetwork(port) {
  const sockets = new Set();
  let isCut = false;
  let isMute = false;
  let held = null;

  const server = net.createServer((browser) => {
    if (isCut) return browser.destroy();
    const nodeRed = net.connect(port, "127.0.0.1");
    for (const socket of [browser, nodeRed]) {
      sockets.add(socket);
      socket.on("error", () => {});
      socket.on("close", () => sockets.delete(socket));
    }
    browser.on("close", () => nodeRed.destroy());
    nodeRed.on("close", () => browser.end());
    nodeRed.on("data", (bytes) => isMute || browser.write(bytes));
    browser.on("data", (bytes) => (held ? held.push(() => nodeRed.write(bytes)) : nodeRed.write(bytes)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  function cut() {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  }

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    cut,
    /** Loses what Node-RED sends, and keeps the connections open. */
    mute: () => (isMute = true),
    stall: () => (held = []),
    mend() {
      for (const deliver of held ?? []) deliver();
      [isCut, isMute, held] = [false, false, null];
    },
    close() {
      cut();
      server.close();
    },
  };
}

module.exports = { startNetwork };
