import { closeSync, existsSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf, StationError } from "../../core/errors";
import { loadNative } from "../native";
import { AWAITING_ACCESS, type Chip, type GpioLine } from "./chip";
import { findChip, JOIN_GPIO_GROUP, SYSFS_GPIO } from "./discovery";
import { chipIdOf } from "./header-pins";

type Direction = "in" | "high" | "low";

/** The part of onoff's `Gpio` that is used here. */
interface OnoffGpio {
  readonly _valueFd: number;
  readSync: () => number;
  writeSync(value: number): void;
  setActiveLow(invert: boolean): void;
  setDirection(direction: Direction): void;
  setEdge(edge: "none" | "both"): void;
  watch(listener: () => void): void;
  unexport(): void;
}

interface Onoff {
  Gpio: new (number: number, direction: Direction) => OnoffGpio;
}

/** A real chip, through onoff. Polarity is left to the caller: onoff starts an `activeLow` output on. */
export class SysfsChip implements Chip {
  readonly id: string;
  readonly simulated = false;
  private onoff: Onoff | StationError | undefined;

  constructor(
    private readonly label: string | undefined,
    private readonly folder = SYSFS_GPIO,
    private readonly load = (): Onoff => loadNative<Onoff>("onoff", "epoll"),
  ) {
    this.id = chipIdOf(label);
  }

  openInput(pin: number, edge: () => void): GpioLine {
    const gpio = this.open(pin, "in");
    const line = lineOf(gpio, () => gpio.unexport());
    // onoff reads the line in its interrupt handler, where a failure would end the process. `line` keeps
    // the real read, and the handler needs no value.
    gpio.readSync = () => {
      attempt(() => line.read());
      return 0;
    };
    try {
      gpio.setEdge("both");
      gpio.watch(edge);
    } catch (error) {
      line.close();
      throw explain(error);
    }
    return line;
  }

  openOutput(pin: number, high: boolean): GpioLine {
    const gpio = this.open(pin, high ? "high" : "low");
    // onoff can close a line only by unexporting it. The line then follows its pull resistor, which switches
    // some relays on.
    return lineOf(gpio, () => closeSync(gpio._valueFd));
  }

  private open(pin: number, direction: Direction): OnoffGpio {
    let gpio: OnoffGpio | undefined;
    try {
      const { label, base, lines } = findChip(this.label, this.folder);
      if (pin >= lines) throw new Error(`${label} has only the pins 0 to ${lines - 1}`);
      const { Gpio } = this.module();
      const hasEdge = this.export(base + pin);
      gpio = new Gpio(base + pin, direction);
      // On an exported line onoff hides a failure to configure, so it is done again. A line that a killed
      // process left as an interrupt source cannot become an output until its edge is cleared.
      if (hasEdge) gpio.setEdge("none");
      gpio.setActiveLow(false);
      gpio.setDirection(direction);
      return gpio;
    } catch (error) {
      if (gpio) closeSync(gpio._valueFd);
      throw explain(error);
    }
  }

  /** Loaded once: a build that is missing stays missing until Node-RED restarts. */
  private module(): Onoff {
    try {
      this.onoff ??= this.load();
    } catch (error) {
      this.onoff = explain(error);
    }
    if (this.onoff instanceof StationError) throw this.onoff;
    return this.onoff;
  }

  /**
   * Exports the line here, because onoff would wait for udev in a busy loop. Returns whether the line has
   * interrupts.
   */
  private export(number: number): boolean {
    const line = join(this.folder, `gpio${number}`);
    if (!existsSync(line)) writeFileSync(join(this.folder, "export"), String(number));
    const hasEdge = existsSync(join(line, "edge"));
    try {
      for (const file of ["value", "direction", "active_low", ...(hasEdge ? ["edge"] : [])])
        closeSync(openSync(join(line, file), "r+"));
    } catch {
      throw new StationError(
        "UNAVAILABLE",
        `udev has not granted access. ${JOIN_GPIO_GROUP}`,
        AWAITING_ACCESS,
      );
    }
    return hasEdge;
  }
}

function lineOf(gpio: OnoffGpio, close: () => void): GpioLine {
  const read = gpio.readSync.bind(gpio);
  return {
    read: () => read() === 1,
    write: (high) => gpio.writeSync(high ? 1 : 0),
    close: () => attempt(close),
  };
}

function attempt(action: () => unknown): void {
  try {
    action();
  } catch {
    // The line is gone, which its next read reports.
  }
}

const REMEDIES: Partial<Record<string, string>> = {
  EACCES: `permission denied. ${JOIN_GPIO_GROUP}`,
  EBUSY: 'a driver or another program holds it. "gpioinfo" shows which',
  EROFS: "/sys is read-only. In a container, mount it writable",
};

function explain(error: unknown): StationError {
  if (error instanceof StationError) return error;
  const remedy = REMEDIES[(error as NodeJS.ErrnoException).code ?? ""];
  return new StationError("UNAVAILABLE", remedy ?? messageOf(error));
}
