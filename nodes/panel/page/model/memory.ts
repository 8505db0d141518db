import { reactive, watch } from "vue";
import type { Language } from "../../api";

/** What the page still knows after a reload. It holds no id of a rider. */
export interface Memory {
  /** The language that the present rider has chosen. */
  language: Language | null;
  /** The station has reported a danger, and not its end. */
  isDanger: boolean;
  /** The `requestId` of the swap on the screen. */
  shownSwap: string | null;
  /** The swaps of earlier riders. They go on unseen, until their own card is tapped. */
  hiddenSwaps: string[];
}

export interface MemoryStore {
  load(): Partial<Memory>;
  save(memory: Memory): void;
}

/** Each change is saved. */
export function openMemory(store: MemoryStore): Memory {
  const blank: Memory = { language: null, isDanger: false, shownSwap: null, hiddenSwaps: [] };
  const memory = reactive({ ...blank, ...store.load() });
  watch(memory, () => store.save(memory));
  return memory;
}
