// The test CSMS on a WebSocket on loopback, with ocpp-rpc's framing, which is independent of ours.
const { once } = require("node:events");
const http = require("node:http");
const https = require("node:https");
const { NOREPLY, RPCServer } = require("ocpp-rpc");
const { Csms } = require("./csms");

/**
 * With `tls` it serves wss, and with `tls.ca` it demands a client certificate. `csms.logins` lists the accepted ones.
 * `refuseWith` is an HTTP status for every login. As behind a common firewall, one without a User-Agent gets 403.
 * The caller ends it with `away`. It remembers the station, and `back` listens on the same port again.
 */
async function startCsms({ password, tls, refuseWith, protocols = ["ocpp2.1"] } = {}) {
  const csms = new Csms();
  const sockets = new Set();
  const cut = () => sockets.forEach((socket) => socket.destroy());
  const rpc = new RPCServer({ protocols, pingIntervalMs: 0, callTimeoutMs: 20_000 });
  rpc.auth((accept, reject, { identity, endpoint, password: given, request }) => {
    csms.must(/^[^:]{1,48}$/.test(identity), "Part 4, 3.1.1", `identity ${identity}`);
    if (refuseWith) return reject(refuseWith);
    if (!request.headers["user-agent"]) return reject(403);
    if (password !== undefined && given?.toString() !== password) return reject(401);
    const commonName = request.socket.getPeerCertificate?.().subject?.CN;
    csms.logins.push({ identity, endpoint, password: given?.toString(), commonName });
    accept();
  });
  rpc.on("client", (client) => {
    const link = { cut, call: (...call) => client.call(...call), sendRaw: (text) => client.sendRaw(text) };
    csms.link = link;
    client.handle(
      async ({ messageId, method, params }) =>
        (await csms.handle(link, messageId, method, params)) ?? NOREPLY,
    );
    client.on("badMessage", ({ buffer, error }) => {
      // Answers to raw frames, and CALLRESULTERROR, are lawful but unknown to the library.
      if (/^\[[345],/.test(buffer.toString())) csms.frames.push(JSON.parse(buffer.toString()));
      else csms.must(false, "Part 4, 4.2", error.message);
    });
    client.on("close", () => csms.link === link && (csms.link = null));
  });

  const listener = tls ? https.createServer({ ...tls, requestCert: Boolean(tls.ca) }) : http.createServer();
  listener.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  listener.on("upgrade", rpc.handleUpgrade);
  let port = 0;
  Object.assign(csms, {
    logins: [],
    frames: [],
    async back() {
      await once(listener.listen(port, "127.0.0.1"), "listening");
      ({ port } = listener.address());
      csms.url = `${tls ? "wss" : "ws"}://127.0.0.1:${port}/ocpp`;
    },
    async away() {
      cut();
      if (listener.listening) await once(listener.close(), "close");
    },
  });
  await csms.back();
  return csms;
}

module.exports = { startCsms };
