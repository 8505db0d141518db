// The test CSMS behind a stand-in for the WebSocket, on a fake clock. The station's frames still go through as text.
const { EventEmitter } = require("node:events");
const { Csms } = require("./csms");

const LATENCY_MS = 10;

/**
 * Set `isAway` to refuse connections, `hangUp` to `[code, reason]` to close each just after its handshake, and `isDead`
 * for a network that loses everything. `frames` has the station's answers to raw frames, and `bytes` all that was sent.
 */
function memoryCsms(clock) {
  const csms = Object.assign(new Csms(clock), {
    attempts: [],
    frames: [],
    pings: [],
    frameCount: 0,
    bytes: 0,
  });
  let lastId = 0;

  csms.openSocket = async () => {
    const socket = new EventEmitter();
    const asked = new Map();
    let isOpen = false;
    const carry = (action, text) => {
      if (text !== undefined)
        Object.assign(csms, { frameCount: csms.frameCount + 1, bytes: csms.bytes + Buffer.byteLength(text) });
      clock.after(LATENCY_MS, () => isOpen && !csms.isDead && action());
    };
    const end = (code = 1006, reason = "") => {
      if (!isOpen) return;
      isOpen = false;
      if (csms.link === link) csms.link = null;
      for (const { reject } of asked.values()) reject(new Error("the link was cut"));
      queueMicrotask(() => socket.emit("close", code, Buffer.from(reason)));
    };
    const link = {
      cut: (code) => end(code),
      sendRaw: (text) => carry(() => socket.emit("message", Buffer.from(text)), text),
      call: (action, payload) =>
        new Promise((resolve, reject) => {
          asked.set(`csms-${++lastId}`, { resolve, reject });
          link.sendRaw(JSON.stringify([2, `csms-${lastId}`, action, payload]));
        }),
    };

    function receive(text) {
      const frame = JSON.parse(text);
      const [type, id, ...rest] = frame;
      const reply = (...answer) => link.sendRaw(JSON.stringify(answer));
      if (type === 2) {
        csms.handle(link, id, ...rest).then(
          (payload) => payload !== undefined && reply(3, id, payload),
          (error) => (error.rpcErrorCode ? reply(4, id, error.rpcErrorCode, "", {}) : Promise.reject(error)),
        );
        return;
      }
      const call = asked.get(id);
      asked.delete(id);
      if (!call) csms.frames.push(frame);
      else if (type === 3) call.resolve(rest[0]);
      else call.reject(Object.assign(new Error(rest[1]), { rpcErrorCode: rest[0] }));
    }

    csms.attempts.push(clock.now());
    clock.after(LATENCY_MS, () => {
      if (csms.isDead || socket.isTerminated) return;
      if (csms.isAway)
        return socket.emit(
          "error",
          Object.assign(new Error("connect ECONNREFUSED"), { code: "ECONNREFUSED" }),
        );
      isOpen = true;
      csms.link = link;
      socket.emit("open");
      if (csms.hangUp) end(...csms.hangUp);
    });
    return Object.assign(socket, {
      bufferedAmount: 0,
      send: (text) => carry(() => receive(text), text),
      ping: () => (csms.pings.push(clock.now()), carry(() => socket.emit("pong"))),
      close: (code) => carry(() => end(code)),
      terminate: () => ((socket.isTerminated = true), end()),
    });
  };

  csms.away = () => ((csms.isAway = true), csms.link?.cut());
  csms.back = () => (csms.isAway = false);
  return csms;
}

module.exports = { memoryCsms };
