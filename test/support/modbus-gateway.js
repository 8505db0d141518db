const { crcOf } = require("../nodes/bss-board/modbus");

/**
 * A gateway in Modbus TCP mode, as the Modbus messaging guide describes one. It queues requests, puts one at a time on
 * its serial side, and gives up after `timeoutMs`: with the exception 0x0B if `reports`, and else in silence.
 * Give it `toBus`, and pass the boards' replies to `fromBus`.
 */
function modbusGateway(clock, { timeoutMs = 1000, reports = true, replyMs = 12 } = {}) {
  const queue = [];
  let timer;
  const serve = () => {
    const body = queue[0].request.subarray(6);
    gateway.asked.push(body[0]);
    timer = clock.after(timeoutMs, () => finish(reports && [body[0], body[1] | 0x80, 0x0b]));
    gateway.toBus(Buffer.from([...body, crcOf(body) & 0xff, crcOf(body) >> 8]));
  };
  const finish = (body) => {
    const { request, reply } = queue.shift();
    timer.cancel();
    if (queue.length > 0) serve();
    if (body) reply(Buffer.from([...request.subarray(0, 4), 0, body.length, ...body]));
  };
  const gateway = {
    /** The address of each request that went out on the serial side. */
    asked: [],
    mostQueued: 0,
    receive(request, reply) {
      gateway.mostQueued = Math.max(gateway.mostQueued, queue.push({ request, reply }));
      if (queue.length === 1) serve();
    },
    fromBus: (frame) => void clock.after(replyMs, () => finish(frame.subarray(0, -2))),
  };
  return gateway;
}

module.exports = { modbusGateway };
