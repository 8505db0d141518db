// What components share: the page's model, and timers that end with their component.
import { inject, type InjectionKey, onMounted, onUnmounted } from "vue";
import { CardReader } from "./model/card-reader";
import type { PanelModel } from "./model/panel";

export const PANEL: InjectionKey<PanelModel> = Symbol("panel");

export function usePanel(): PanelModel {
  const panel = inject(PANEL);
  if (!panel) throw new Error("the panel's model is not provided");
  return panel;
}

/** Runs `action` now, and every `ms` for as long as the component is shown. */
export function useRepeat(ms: number, action: () => unknown): void {
  const timer = usePanel().clock.every(ms, action);
  onMounted(action);
  onUnmounted(() => timer.cancel());
}

export function useWindowEvent<Name extends keyof WindowEventMap>(
  name: Name,
  listener: (event: WindowEventMap[Name]) => void,
): void {
  onMounted(() => window.addEventListener(name, listener, true));
  onUnmounted(() => window.removeEventListener(name, listener, true));
}

/** Calls `onCard` for each card that is tapped. A text field that has the focus keeps the card, unless `inFields`. */
export function useCardReader(onCard: (id: string) => unknown, { inFields = false } = {}): void {
  const reader = new CardReader(usePanel().clock);
  useWindowEvent("keydown", (event) => {
    const isInField = event.target instanceof HTMLInputElement;
    if (isInField && !inFields) return;
    const id = reader.take(event, isInField);
    if (id === null) return;
    // The reader's Enter must not also press the button that was touched last, or send a form.
    event.preventDefault();
    onCard(id);
  });
}
