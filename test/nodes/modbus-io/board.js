// A board as its manual and the bench reports describe it, written apart from our simulator.
const { BoardSimulator } = require("../../../nodes/modbus-io/simulator");
const { afterTest } = require("../../support/hooks");
const { startFlow } = require("../../support/flow");
const { crcOf } = require("../bss-board/modbus");

const seal = (body) => Buffer.from([...body, crcOf(body) & 0xff, crcOf(body) >> 8]);
const words = (values) => [2 * values.length, ...values.flatMap((value) => [value >> 8, value & 0xff])];
const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

class Board {
  address = 1;
  /** By channel: until when the relay is closed. */
  closedUntil = new Map();
  inputs = new Set();
  /** Holding registers other than relays and inputs. One that is not here is not answered. */
  registers = {};
  /** Each request as hex, without its CRC. */
  requests = [];
  /** Registers whose writes get no reply. */
  readOnly = [];
  quirks = new Set();
  firstCoil = 0;
  firstRelay = 1;

  constructor(family, settings) {
    Object.assign(this, { family, hasInputs: settings?.registers?.[0xfd] !== undefined }, settings);
  }

  get closed() {
    return range(1, 32).filter((channel) => this.closedUntil.get(channel) > Date.now());
  }

  get writes() {
    return this.requests.filter((request) => /^..(05|06|0f|10)/.test(request));
  }

  answer(request) {
    if (request[0] !== this.address || crcOf(request) !== 0 || this.quirks.has("unplugged")) return null;
    this.requests.push(request.subarray(0, -2).toString("hex"));
    const [code, at, value] = [request[1], request.readUInt16BE(2), request.readUInt16BE(4)];
    const body =
      this.family === "eletechsup" ? this.#eletechsup(code, at, value) : this.#coils(code, at, value);
    return body && seal(body === true ? request.subarray(0, 6) : [this.address, ...body]);
  }

  #isTiming(channel) {
    return this.closed.includes(channel) && this.closedUntil.get(channel) < Infinity;
  }

  #time(channel, ms) {
    if (this.#isTiming(channel) && this.quirks.has("ignores-renewal")) return;
    const from =
      this.#isTiming(channel) && this.quirks.has("adds-up") ? this.closedUntil.get(channel) : Date.now();
    this.closedUntil.set(channel, this.quirks.has("never-ends") ? 1e15 : from + ms);
  }

  #cancel(channel) {
    if (!this.quirks.has("stuck") && !(this.#isTiming(channel) && this.quirks.has("ignores-cancel")))
      this.closedUntil.delete(channel);
  }

  #register(code, at, value) {
    if (!(at in this.registers)) return null;
    if (code === 3) return [3, ...words(range(at, value).map((register) => this.registers[register] ?? 0))];
    if (this.readOnly.includes(at)) return null;
    if (!this.quirks.has("keeps-settings")) this.registers[at] = value;
    return true;
  }

  #coils(code, at, value) {
    const isWaveshare = this.family === "waveshare";
    if (code === 1 || code === 2) {
      const on = code === 1 ? this.closed.map((channel) => channel + this.firstCoil) : [...this.inputs];
      const byteAt = (first) =>
        range(0, 8).reduce(
          (byte, bit) => byte + (on.includes(first + bit + 1) && first + bit < at + value ? 1 << bit : 0),
          0,
        );
      const bytes = range(0, Math.ceil(value / 8)).map((index) => byteAt(at + 8 * index));
      return [code, bytes.length, ...(isWaveshare ? bytes.reverse() : bytes)];
    }
    if (code !== 5) return this.#register(code, at, value) ?? [code | 0x80, 2];
    if (isWaveshare && at >> 8 === 2) this.#time(at - 0x1ff, 100 * value);
    else if (value === 0xff00) this.closedUntil.set(at - this.firstCoil + 1, Infinity);
    else if (value === 0) this.#cancel(at - this.firstCoil + 1);
    else return [0x85, 3];
    return true;
  }

  #eletechsup(code, at, value) {
    const channel = at - this.firstRelay + 1;
    const levels = (first, on) => [3, ...words(range(first, value).map((each) => Number(on.includes(each))))];
    if (code === 3 && at === 0x81 && this.hasInputs) return levels(1, [...this.inputs]);
    if (channel < 1 || channel > 8) return this.#register(code, at, value);
    if (code === 3) return levels(channel, this.closed);
    if (value === 0x0600) this.#cancel(channel);
    else if (value >> 8 === 6) this.#time(channel, 1000 * (value & 0xff));
    else if (!this.#isTiming(channel)) this.closedUntil.set(channel, value === 0x0100 ? Infinity : 0);
    return true;
  }
}

/**
 * Deploys a `modbus-io` node for each entry of `configs`, on one simulated line whose far end is `boards`. The
 * first node is called "io".
 */
async function deployWith(boards, ...configs) {
  const { receive } = BoardSimulator.prototype;
  BoardSimulator.prototype.receive = function (request) {
    const board = boards.find(({ address }) => address === this.settings.address);
    const reply = board?.answer(request);
    const delayMs = reply && board.delayOf?.(request);
    if (delayMs) setTimeout(() => this.replies.send(reply), delayMs);
    else if (reply) this.replies.send(reply);
  };
  afterTest(() => Object.assign(BoardSimulator.prototype, { receive }));
  const nodes = configs.map((config, index) => {
    const id = index === 0 ? "io" : `io-${index + 1}`;
    return {
      id,
      device: id,
      type: "modbus-io",
      port: "line",
      address: index + 1,
      board: boards[index]?.family,
      ...config,
    };
  });
  const flow = await startFlow([{ id: "line", type: "station-serial", transport: "simulated" }, ...nodes]);
  await flow.advance(2500);
  return Object.assign(flow, {
    of: (device, node = "io") => flow.readings(node).findLast((reading) => reading.device === device),
    codes: (node = "io") =>
      flow.events(node).map(({ code, cleared }) => (cleared ? `${cleared} ended` : code)),
    order: (command, device, args) => flow.command("io", { command, device, ...args }),
  });
}

module.exports = { Board, deployWith };
