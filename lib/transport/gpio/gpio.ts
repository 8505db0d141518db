import type { Config } from "../../config/fields";
import { StationError } from "../../core/errors";
import type { DeviceContext } from "../../device/context";
import type { InputOptions, OutputOptions, PinBank } from "../../device/pins";
import type { SimulatedDevice } from "../../simulation/registry";
import { AWAITING_ACCESS, type Chip } from "./chip";
import type { gpioFields } from "./fields";
import { hatUseOf } from "./header";
import { HEADER, LAST_HEADER_PIN } from "./header-pins";
import { InputPin } from "./input";
import { OutputPin } from "./output";
import type { Pin } from "./pin";
import { SimulatedChip } from "./simulated";
import { SysfsChip } from "./sysfs";

/** What pins need from their node. `Host` implements this. */
interface GpioHost extends DeviceContext {
  report(error: unknown): void;
  simDevice(): SimulatedDevice;
  onClose(cleanUp: () => unknown): void;
}

/** Every pin is read, and a failed one opened again, this often. */
const CHECK_MS = 250;
/** How long udev may take to grant access to a new line before a fault is reported. */
const ACCESS_MS = 2000;

/** The node that uses each pin. Entries are removed when their nodes close. */
const claims = new Map<string, string>();

/** The chip that a node's config names. A simulated one offers its faults to `station-simulator`. */
export function chipFor(host: GpioHost, config: Config<typeof gpioFields>): SysfsChip | SimulatedChip {
  if (!config.simulated) return new SysfsChip(config.chip);
  const chip = new SimulatedChip(config.chip);
  host.simDevice().expose(chip.faults);
  return chip;
}

/**
 * One node's pins. They are opened at once, kept open, and closed with the node. While any of them cannot be
 * used, the node has the lasting fault `GPIO_UNAVAILABLE`.
 */
export class Gpio implements PinBank {
  private readonly pins = new Map<string, Pin>();
  private readonly listeners: (() => void)[] = [];
  private readonly startedAt: number;
  private closed = false;

  constructor(
    private readonly host: GpioHost,
    private readonly chip: Chip,
  ) {
    this.startedAt = host.clock.now();
    // Deferred, because a message sent during construction is lost if the nodes wired to this one do not exist
    // yet.
    const first = host.clock.after(0, () => {
      this.warnOfHatPins();
      this.check();
    });
    const next = host.clock.every(CHECK_MS, () => this.check());
    host.onClose(() => {
      first.cancel();
      next.cancel();
      this.close();
    });
  }

  get simulated(): boolean {
    return this.chip.simulated;
  }

  input(options: InputOptions): InputPin {
    return this.claim(options.pin, () => new InputPin(options, this.chip, this.host.clock, this.notify));
  }

  output(options: OutputOptions): OutputPin {
    return this.claim(options.pin, () => new OutputPin(options, this.chip, this.notify));
  }

  listen(listener: () => void): void {
    this.listeners.push(listener);
  }

  private claim<P extends Pin>(number: number, open: () => P): P {
    if (this.chip.id.endsWith(HEADER) && number > LAST_HEADER_PIN) {
      const text = `the header has no GPIO ${number}. Give the BCM number, 0 to ${LAST_HEADER_PIN}, not the pin's position`;
      throw new StationError("BAD_CONFIG", text);
    }
    const key = `${this.chip.id}/${number}`;
    const holder = this.pins.has(key) ? "this node" : claims.get(key);
    if (holder !== undefined)
      throw new StationError("BAD_CONFIG", `GPIO ${number} is already used by ${holder}. Choose another pin`);
    const pin = open();
    claims.set(key, this.host.device);
    this.pins.set(key, pin);
    return pin;
  }

  private check(): void {
    for (const pin of this.pins.values()) pin.check();
    this.notify();
  }

  /** Also runs in an interrupt's callback, where nothing else would catch a failure. */
  private readonly notify = (): void => {
    const problems = [...this.pins.values()].flatMap((pin) => pin.problem ?? []);
    const [problem] = problems;
    const isEarly = this.host.clock.now() - this.startedAt < ACCESS_MS;
    if (this.closed || (problem && isEarly && problems.every(({ reason }) => reason === AWAITING_ACCESS)))
      return;
    try {
      for (const listener of this.listeners) listener();
      if (problem) this.host.fault("GPIO_UNAVAILABLE", problem.message);
      else this.host.recovered("GPIO_UNAVAILABLE", "The GPIO pins work again");
    } catch (error) {
      this.host.report(error);
    }
  };

  private warnOfHatPins(): void {
    if (this.chip.id !== HEADER) return;
    for (const { options } of this.pins.values()) {
      const use = hatUseOf(options.pin);
      if (use === undefined) continue;
      const text = `GPIO ${options.pin} usually belongs to ${use}. Choose another pin, unless your HATs leave it free`;
      this.host.warn("HAT_PIN", text, { pin: options.pin });
    }
  }

  private close(): void {
    this.closed = true;
    for (const [key, pin] of this.pins) {
      pin.close();
      claims.delete(key);
    }
    this.pins.clear();
  }
}
