import type { Memory, MemoryStore } from "./model/memory";

/** Panels under different paths share one `localStorage`. */
const KEY = `station-panel ${location.pathname}`;

export const localStore: MemoryStore = {
  load() {
    try {
      return JSON.parse(localStorage.getItem(KEY) ?? "{}") as Partial<Memory>;
    } catch {
      return {};
    }
  },

  save(memory) {
    try {
      localStorage.setItem(KEY, JSON.stringify(memory));
    } catch {
      // The browser's storage is full or switched off, so the page remembers only until it is reloaded.
    }
  },
};
