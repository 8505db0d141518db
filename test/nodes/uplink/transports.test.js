// Each scheme of a broker's URL, over IPv6 and with a PKCS#12 client certificate.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const http = require("node:http");
const https = require("node:https");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");
const tls = require("node:tls");
const { createWebSocketStream, WebSocketServer } = require("ws");
const { describeBroker } = require("../../../nodes/uplink/broker");
const { Connection } = require("../../../nodes/uplink/connection");
const { makeCertificates } = require("../../support/certificates");
const { fakeContext } = require("../../support/context");
const { afterTest } = require("../../support/hooks");
const { eventually } = require("../../support/node-red");
const { BASE, startBroker } = require("./support");

const hasIpv6 = Object.values(os.networkInterfaces()).some((list) =>
  list.some(({ address }) => address === "::1"),
);

/** Gives "working", or why the connection failed. `change` is laid over the client's TLS options. */
async function connect(scheme, host, change) {
  const { aedes } = await startBroker();
  const folder = makeCertificates();
  const read = (name) => fs.readFileSync(path.join(folder, name));
  const bundle = "pkcs12 -export -in depot.crt -inkey depot.key -passout pass:secret";
  const pfx = execFileSync("openssl", bundle.split(" "), { cwd: folder });
  const secure = { ca: read("ca.crt"), cert: read("server.crt"), key: read("server.key"), requestCert: true };
  const server = {
    mqtt: () => net.createServer(aedes.handle),
    mqtts: () => tls.createServer(secure, aedes.handle),
    ws: () => http.createServer(),
    wss: () => https.createServer(secure),
  }[scheme]();
  if (scheme.startsWith("ws"))
    new WebSocketServer({ server }).on("connection", (socket) => aedes.handle(createWebSocketStream(socket)));
  await once(server.listen(0, host.replace(/[[\]]/g, "")), "listening");

  const context = fakeContext();
  const client = () => ({ ca: secure.ca, pfx, passphrase: "secret", rejectUnauthorized: true, ...change });
  let outcome;
  const connection = new Connection(context, {
    broker: describeBroker({
      url: `${scheme}://${host}:${server.address().port}/mqtt`,
      tls: ["mqtts", "wss"].includes(scheme) ? client : undefined,
    }),
    clientId: "depot",
    statusTopic: `${BASE}/status`,
    opened: () => connection.announce(),
    working: () => (outcome = "working"),
    failed: (text) => (outcome = text),
  });
  afterTest(() => context.clock.settle(connection.close()).then(() => server.close()));
  connection.start();
  return eventually(() => outcome);
}

describe("the connection to a broker", () => {
  for (const scheme of ["mqtt", "mqtts", "ws", "wss"]) {
    it(`works with ${scheme}:// and an IPv6 address`, async function () {
      if (!hasIpv6) this.skip();
      assert.equal(await connect(scheme, "[::1]"), "working");
    });
  }

  for (const scheme of ["mqtts", "wss"]) {
    it(`logs in with a PKCS#12 file over ${scheme}://, or says what is wrong with it`, async () => {
      assert.equal(await connect(scheme, "127.0.0.1"), "working");
      for (const change of [{ passphrase: "wrong" }, { pfx: Buffer.from("not a certificate") }])
        assert.match(await connect(scheme, "127.0.0.1", change), /^client certificate or key unusable/);
    });
  }
});
