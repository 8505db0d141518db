import { type Ref, ref, toRef, watch } from "vue";
import type { Clock } from "../../../../lib/core/clock";
import { ignore } from "../../../../lib/core/errors";
import type { Language } from "../../api";
import { hasDanger } from "./cabinet";
import { Connection, type View } from "./connection";
import { type Memory, type MemoryStore, openMemory } from "./memory";
import { Notices } from "./notices";
import { OwnSwap } from "./own-swap";
import { type TextKey, type TextValues, translate } from "./texts";
import { failureOf, type Transport } from "./transport";

/** The station answers a stop within 2 s. */
const STOP_ANSWER_MS = 4000;
/** After this long without a touch, the rider's screen is reset for the next rider. */
export const IDLE_MS = 45_000;
/** A touch renews the staff's login this often at most. */
const KEEP_ALIVE_MS = 20_000;
const USE_THE_BUTTON = "Use the hard-wired emergency button.";

interface StopResult {
  confirmed: boolean;
  /** Only staff get the names. */
  unconfirmed?: string[];
}

/** The page's state and actions, without any rendering. */
export class PanelModel {
  readonly connection: Connection;
  readonly view: View;
  readonly notices: Notices;
  readonly swap: OwnSwap;
  readonly memory: Memory;
  readonly chosenLanguage: Ref<Language | null>;
  /** Counts how often the screen was reset for lack of touches. */
  readonly idleCount = ref(0);
  private touchedAt: number;
  private keptAliveAt = -Infinity;

  constructor(
    transport: Transport,
    readonly clock: Clock,
    reload: () => void,
    store?: MemoryStore,
  ) {
    const memory = (this.memory = openMemory(store));
    this.chosenLanguage = toRef(memory, "language");
    this.connection = new Connection(transport, clock);
    this.view = this.connection.view;
    this.notices = new Notices(clock);
    this.swap = new OwnSwap(this.connection, clock, memory);
    this.touchedAt = clock.now();
    clock.every(1000, () => this.noticeIdle());

    // A station that is still checking its slots cannot tell that a danger has passed.
    watch(
      () => this.view.state,
      (state) => state && (memory.isDanger = hasDanger(state) || (memory.isDanger && state.starting)),
      { flush: "sync" },
    );

    let firstBuild = "";
    watch(
      () => this.view.info?.build ?? "",
      (build) => {
        firstBuild ||= build;
        if (build !== "" && build !== firstBuild) reload();
      },
    );
  }

  get language(): Language {
    return this.chosenLanguage.value ?? this.view.info?.language ?? "en";
  }

  text(key: TextKey, values?: TextValues): string {
    return translate(this.language, key, values);
  }

  /** Call it for each touch and key. */
  touch(): void {
    this.touchedAt = this.clock.now();
  }

  /** Call it for each touch and key on a staff page. */
  keepLogin(): void {
    const now = this.clock.now();
    if (this.view.info?.login !== "pin" || now - this.keptAliveAt < KEEP_ALIVE_MS) return;
    this.keptAliveAt = now;
    this.connection.post("keep-alive").catch(ignore);
  }

  async logIn(pin: string): Promise<void> {
    await this.connection.post("login", { pin });
    this.connection.reconnect();
  }

  async logOut(): Promise<void> {
    for (const topic of this.notices.shown.keys()) this.notices.dismiss(topic);
    if (this.view.info?.login === "pin") await this.connection.post("logout").catch(ignore);
  }

  /** A staff command. Gives its result, or `null` after saying why there is none. */
  act<Result>(what: string, payload: object): Promise<Result | null> {
    this.notices.dismiss("command");
    return this.notices.attempt(what, this.connection.command<Result>(payload));
  }

  /** Needs no live data, and never expires. Gives what went wrong, or `null` once the stop is confirmed. */
  async stop(): Promise<string | null> {
    const payload = { command: "emergency-stop", reason: "the stop on the panel was pressed" };
    try {
      const { confirmed, unconfirmed = [] } = await this.connection.query<StopResult>(
        payload,
        STOP_ANSWER_MS,
      );
      return confirmed ? null : `The stop is not confirmed by ${unconfirmed.join(", ")}. ${USE_THE_BUTTON}`;
    } catch (error) {
      return `The stop is not confirmed: ${failureOf(error).message}. ${USE_THE_BUTTON}`;
    }
  }

  private noticeIdle(): void {
    const now = this.clock.now();
    if (this.swap.isBusy) this.touchedAt = now;
    if (now - this.touchedAt < IDLE_MS) return;
    this.touchedAt = now;
    this.chosenLanguage.value = null;
    this.idleCount.value++;
  }
}
