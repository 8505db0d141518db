import type { Config } from "../../lib/config/fields";
import type { StationError } from "../../lib/core/errors";
import type { Gpio } from "../../lib/transport/gpio/gpio";
import type { InputPin } from "../../lib/transport/gpio/input";
import type { OutputPin } from "../../lib/transport/gpio/output";
import type { pinFields } from "./fields";

export type PinSettings = Config<typeof pinFields>;
type BoardOutput = Pick<OutputPin, "active" | "problem" | "set" | "trySet">;

export const switchPinsOf = ({ switchPin, secondSwitchPin }: PinSettings): number[] =>
  [switchPin, secondSwitchPin].filter((pin) => pin !== undefined);

/** An output without a pin. Its level still shows in registers and readings. */
function unwired(): BoardOutput {
  const set = (active: boolean): void => void (output.active = active);
  const output = { active: false, problem: null, set, trySet: set };
  return output;
}

/** Skips a pin that has failed. Its `Gpio` reopens it at its resting level. */
export function drive(output: BoardOutput, active: boolean): void {
  if (output.active === !active) output.trySet(active);
}

/** The board's pins, with the manual's levels: switches close to ground, and outputs are active high. */
export class BoardPins {
  readonly charge: BoardOutput;
  readonly emergency: BoardOutput;
  readonly leds: Record<"run" | "fault" | "status", BoardOutput>;
  private readonly switches: InputPin[];
  private readonly dip: InputPin[] | undefined;

  constructor(gpio: Gpio, wiring: PinSettings, isStopped: () => boolean) {
    const input = (pin: number): InputPin =>
      gpio.input({ pin, activeLow: true, debounceMs: wiring.debounceMs });
    const output = (pin: number | undefined, restsActive?: () => boolean): BoardOutput =>
      pin === undefined ? unwired() : gpio.output({ pin, activeLow: false, restsActive });
    this.charge = output(wiring.chargePin);
    this.emergency = output(wiring.emergencyPin, isStopped);
    this.leds = {
      run: output(wiring.runLedPin),
      fault: output(wiring.faultLedPin),
      status: output(wiring.statusLedPin),
    };
    this.switches = switchPinsOf(wiring).map(input);
    this.dip = wiring.dipPins?.map(input);
  }

  get hasSwitches(): boolean {
    return this.switches.length > 0;
  }

  /** A pack is present while either switch is closed. `null` if no switch is wired, or the state cannot be read. */
  get present(): boolean | null {
    if (this.switches.some(({ active }) => active)) return true;
    return this.hasSwitches && this.switches.every(({ active }) => active === false) ? false : null;
  }

  /** Why a pin that charging depends on cannot be used. A failed LED pin does not stop charging. */
  get problem(): StationError | null {
    return [this.charge, this.emergency, ...this.switches].find(({ problem }) => problem)?.problem ?? null;
  }

  /** What the DIP switch says, `null` while it cannot be read, or `configured` if there is none. */
  address(configured: number): number | null {
    if (!this.dip) return configured;
    if (this.dip.some(({ active }) => active === null)) return null;
    return this.dip.reduce((address, { active }, bit) => address | (Number(active) << bit), 0);
  }
}
