const { once } = require("node:events");
const net = require("node:net");
const packets = require("mqtt-packet");
const { afterTest } = require("../../support/hooks");
const { BASE } = require("./support");

/**
 * A broker that takes everything, but for the packets that `hangsUpOn` picks. It counts connections from 1.
 * `verdict` gives the reason code for a PUBLISH or SUBSCRIBE, or a promise of it, or "drop" for no answer.
 */
async function scriptedBroker({ hangsUpOn = () => false, verdict = () => 0, properties } = {}) {
  const broker = { logins: [], published: [], sockets: new Set(), hangsUpOn, verdict, connections: 0 };
  const server = net.createServer((socket) => {
    const parser = packets.parser();
    const number = ++broker.connections;
    let protocolVersion;
    const send = (packet) => socket.write(packets.generate(packet, { protocolVersion }));
    broker.sockets.add(socket.on("error", () => {}).on("data", (chunk) => parser.parse(chunk)));
    parser.on("packet", async (packet) => {
      const { cmd, messageId } = packet;
      protocolVersion ??= packet.protocolVersion;
      broker.send = send;
      if (socket.destroyed || cmd === "disconnect" || broker.hangsUpOn(packet, number))
        return socket.destroy();
      if (cmd === "connect") send({ cmd: "connack", reasonCode: 0, returnCode: 0, properties });
      if (cmd === "pingreq") send({ cmd: "pingresp" });
      if (cmd !== "subscribe" && cmd !== "publish") return;
      const reasonCode = (await broker.verdict(packet)) || 0;
      if (reasonCode === "drop") return;
      if (cmd === "subscribe") send({ cmd: "suback", messageId, granted: [reasonCode || 1] });
      if (cmd !== "publish") return;
      if (reasonCode === 0)
        broker.published.push({ ...packet, text: String(packet.payload), protocolVersion });
      if (packet.qos > 0) send({ cmd: "puback", messageId, reasonCode });
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  broker.cut = () => broker.sockets.forEach((socket) => socket.destroy());
  broker.on = (name) => broker.published.filter(({ topic }) => topic === `${BASE}/${name}`);
  broker.json = (name) => broker.on(name).map(({ text }) => JSON.parse(text));
  broker.url = `mqtt://127.0.0.1:${server.address().port}`;
  afterTest(() => (broker.cut(), server.close()));
  return broker;
}

module.exports = { scriptedBroker };
