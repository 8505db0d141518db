// A scriptable OCPP 2.1 CSMS for one swap station. The Open Charge Alliance's schemas, from ocpp-rpc, judge every
// message both ways. The rules beyond the schemas are our own reading of the specification.
// It has no transport: `server.js` puts it on a WebSocket, and `memory.js` on a fake clock.
const { createRPCError, createValidator } = require("ocpp-rpc");
const SCHEMAS = require("ocpp-rpc/lib/schemas/ocpp2_1.json");
const { sleep, systemClock } = require("../../../lib/core/clock");
const { Book } = require("./book");

const validator = createValidator("ocpp2.1", SCHEMAS);
const ACKNOWLEDGED = [
  "StatusNotification",
  "NotifyEvent",
  "NotifyReport",
  "ReportChargingProfiles",
  "SecurityEventNotification",
];
const ACTIONS = SCHEMAS.flatMap(({ $id }) =>
  $id.endsWith("Response") ? [] : /^urn:(\w+?)(Request)?$/.exec($id)[1],
);

/** Gives what the schema has against a payload, or `null`. */
function schemaProblem(name, payload) {
  // Ajv remarks on every enum when it compiles an official schema.
  const { warn } = console;
  console.warn = () => {};
  try {
    validator.validate(`urn:${name}`, payload);
    return null;
  } catch (error) {
    return `${name}: ${error.message}`;
  } finally {
    console.warn = warn;
  }
}

/** OCPP leaves an empty field out. */
const hasEmptyField = (payload) =>
  /:(null|\[\]|\{\})[,}]/.test(JSON.stringify(payload).replace(/"(\\.|[^"\\])*"/g, '""'));

class Csms {
  /** The answer to each boot. */
  boot = { status: "Accepted", interval: 300 };
  /** The station's calls, as `{ id, action, payload, time, repeat }`. `repeat`: it was booked before. */
  calls = [];
  violations = [];
  /** The open connection, with `call(action, payload)`, `sendRaw(text)` and `cut()`. The transport sets it. */
  link = null;
  /** Gives a script for any call, as `next` takes it. */
  script = () => undefined;
  registration = null;
  /** Its own clock, in epoch ms. Replace it for one that differs from the station's. */
  time = () => this.clock.wall();
  #bootNotBefore = 0;
  #contents = new Map();
  #booked = new Set();
  #invited = new Set();
  #scripted = [];

  constructor(clock = systemClock) {
    this.clock = clock;
    this.book = new Book((...rule) => this.must(...rule));
  }

  must(holds, rule, text) {
    if (!holds) this.violations.push(`${rule}: ${text}`);
  }

  /** The payloads of an action, each once. */
  payloads(action) {
    return this.calls.filter((call) => call.action === action && !call.repeat).map(({ payload }) => payload);
  }

  /**
   * Scripts the answer to the next such call: `payload` (which may be `null`), `error`, `silent` (booked, never answered), `drop` (booked,
   * then the link is cut) or `lose` (cut before it is booked). `delayMs` may be added,
   * and on the fake clock the `code` of a close frame.
   */
  next(action, script) {
    this.#scripted.push({ action, ...script });
  }

  /** Sends a call, which must be valid unless it is `unchecked`. A CALLERROR is thrown with its `rpcErrorCode`. */
  async call(action, payload = {}, { unchecked = false } = {}) {
    if (!unchecked) this.#check(`${action}Request`, payload);
    if (action === "GetBaseReport") this.#invited.add("NotifyReport");
    if (action === "GetChargingProfiles") this.#invited.add("ReportChargingProfiles");
    if (action === "TriggerMessage") this.#invited.add(payload?.requestedMessage);
    if (payload?.requestedMessage === "StatusNotification") this.#invited.add("NotifyEvent");
    if (action === "RequestBatterySwap" && !unchecked) this.book.requestSwap(payload);
    if (!this.link) throw new Error("no station is connected");
    const response = await this.link.call(action, payload);
    this.#check(`${action}Response`, response);
    return response;
  }

  /** Gives the answer to a call of the station's, or `undefined` for none. Throws for a CALLERROR. */
  async handle(link, id, action, payload) {
    // A message that is sent again may have gained the offline flag.
    const content = action + JSON.stringify({ ...payload, offline: undefined });
    const now = this.clock.now();
    this.must(
      now >= (link.busyUntil ?? 0),
      "Part 4, 4.1.1",
      `${action} while another call waits for its answer`,
    );
    const isFresh = (this.#contents.get(id) ?? content) === content && id.length <= 36;
    this.must(isFresh, "Part 4, 4.1.4", `the id ${id} is too long, or was used for another message`);
    this.#contents.set(id, content);
    this.#check(`${action}Request`, payload);
    const isAllowed =
      this.registration === "Accepted" || action === "BootNotification" || this.#invited.has(action);
    this.must(isAllowed, "B01.FR.10", `${action} before the boot was accepted`);

    const at = this.#scripted.findIndex((each) => each.action === action);
    const script = (at < 0 ? this.script(action, payload) : this.#scripted.splice(at, 1)[0]) ?? {};
    if (script.lose) return void link.cut(script.code);
    const repeat = this.#booked.has(id);
    this.calls.push({ id, action, payload, time: now, repeat });
    const usual = script.error ? null : this.#answer(action, payload, repeat);
    if (!script.error) this.#booked.add(id);
    // The station's own time-out is unknown, so a call only counts as waiting for half a second.
    link.busyUntil = now + 500;
    await sleep(this.clock, script.delayMs ?? 2);
    if (script.drop) link.cut(script.code);
    if (script.silent || script.drop) return undefined;
    link.busyUntil = 0;
    if (script.error) throw createRPCError(script.error);
    if (script.payload !== undefined) return script.payload;
    this.#check(`${action}Response`, usual);
    return usual;
  }

  #check(schema, payload) {
    const problem = schemaProblem(schema, payload);
    this.must(problem === null, "schema", problem);
    this.must(!hasEmptyField(payload), "Part 4, 4.1.5", `${schema} has an empty field`);
  }

  #answer(action, payload, repeat) {
    const currentTime = new Date(this.time()).toISOString();
    if (!repeat) this.book.take(action, payload);
    if (action === "BootNotification") {
      const isDue = this.#invited.delete(action) || this.clock.now() >= this.#bootNotBefore;
      this.must(isDue, "B02.FR.04", "a new boot before the interval has passed");
      this.registration = this.boot.status;
      this.#bootNotBefore =
        this.registration === "Accepted" ? 0 : this.clock.now() + this.boot.interval * 1000 - 50;
      return { currentTime, ...this.boot };
    }
    if (action === "Heartbeat") return { currentTime };
    if (action === "Authorize")
      return { idTokenInfo: { status: Book.isGood(payload.idToken) ? "Accepted" : "Invalid" } };
    if (action === "TransactionEvent") return payload.idToken ? { idTokenInfo: { status: "Accepted" } } : {};
    if (action === "BatterySwap" || ACKNOWLEDGED.includes(action)) return {};
    throw createRPCError("NotSupported");
  }
}

module.exports = { ACTIONS, Csms, schemaProblem };
