import { messageOf } from "../core/errors";
import type { InputRole } from "../core/messages";
import type { DeviceContext, StatusLevel } from "./context";
import type { DigitalInput, PinBank } from "./pins";
import type { ReadingPublisher } from "./publisher";
import { publisherFor } from "./role-publisher";
import { Watch } from "./watch";

export interface InputSettings {
  role: InputRole;
  /** With two pins, the input is active while either pin is. */
  pins: number[];
  activeLow: boolean;
  debounceMs: number;
}

type Status = [StatusLevel, string];

const STATUS: Record<InputRole, { active: Status; inactive: Status }> = {
  "limit-switch": { active: ["ok", "pack present"], inactive: ["waiting", "empty"] },
  emergency: { active: ["fault", "tripped"], inactive: ["ok", "not tripped"] },
  plain: { active: ["busy", "active"], inactive: ["ok", "inactive"] },
};

/** A limit switch, an emergency line or a plain input. */
export class Input {
  private readonly pins: DigitalInput[];
  private readonly publisher: ReadingPublisher;
  private readonly role: InputRole;
  private readonly watching: Watch;

  constructor(
    private readonly context: DeviceContext,
    bank: PinBank,
    { role, pins, activeLow, debounceMs }: InputSettings,
  ) {
    this.role = role;
    this.pins = pins.map((pin) => bank.input({ pin, activeLow, debounceMs, trips: role === "emergency" }));
    this.watching = new Watch(context.clock);
    this.publisher = publisherFor(context, role, bank, this.watching);
    bank.listen(() => this.publish());
  }

  /** Throws if the level is not known. */
  read(): { active: boolean } {
    const { active } = this;
    const [problem] = this.pins.flatMap((pin) => pin.problem ?? []);
    if (active === null && problem) throw problem;
    return { active: active === true };
  }

  watch(): void {
    this.watching.renew();
    for (const pin of this.pins) pin.watch?.();
  }

  close(): void {
    this.publisher.close();
  }

  private get active(): boolean | null {
    const levels = this.pins.map((pin) => pin.active);
    return levels.includes(true) || (levels.includes(null) ? null : false);
  }

  private publish(): void {
    const { active, role } = this;
    if (active === null) return this.publisher.offline();
    this.publisher.update(role === "limit-switch" ? { active, present: active } : { active });
    this.context.status(...STATUS[role][active ? "active" : "inactive"]);
  }
}

/**
 * Replaces an emergency input that cannot start. It sends offline readings, because a station does not know of
 * an input that has never sent one.
 */
export class MisconfiguredEmergency {
  private readonly publisher: ReadingPublisher;

  constructor(
    context: DeviceContext,
    private readonly error: unknown,
    simulated: boolean,
  ) {
    this.publisher = publisherFor(context, "emergency", { simulated });
    context.status("fault", messageOf(error));
    context.clock.after(0, () => this.publisher.offline());
  }

  read(): never {
    throw this.error;
  }

  close(): void {
    this.publisher.close();
  }
}
