<script setup lang="ts">
// When what was just tapped gives way to something else, an invisible patch takes the second half of a double tap.
import { onUnmounted, ref, shallowRef, useTemplateRef } from "vue";
import type { Timer } from "../../../../lib/core/clock";
import { usePanel, useWindowEvent } from "../context";

/** The slowest double tap. */
const DOUBLE_TAP_MS = 650;

interface Target {
  element: Element | undefined;
  /** A button with another label does something else. */
  label: string | null | undefined;
}

const { clock } = usePanel();
const shield = useTemplateRef<HTMLElement>("shield");
const tap = shallowRef<({ x: number; y: number } & Target) | null>(null);
const isReplaced = ref(false);
let timer: Timer | undefined;

function targetAt(x: number, y: number): Target {
  const top = document.elementsFromPoint(x, y).find((element) => element !== shield.value);
  const button = top?.closest("button, summary");
  return { element: button ?? top, label: button?.textContent };
}

const observer = new MutationObserver(() => {
  if (!tap.value) return;
  const { element, label } = targetAt(tap.value.x, tap.value.y);
  isReplaced.value = element !== tap.value.element || label !== tap.value.label;
});

function end(): void {
  timer?.cancel();
  observer.disconnect();
  isReplaced.value = false;
}

function endLater(): void {
  timer?.cancel();
  timer = clock.after(DOUBLE_TAP_MS, end);
}

useWindowEvent("click", ({ target, detail, clientX: x, clientY: y }) => {
  // A click from the keyboard or from code has a `detail` of 0.
  if (detail === 0 || target === shield.value) return;
  tap.value = { x, y, ...targetAt(x, y) };
  isReplaced.value = false;
  observer.observe(document.body, { subtree: true, childList: true, characterData: true, attributes: true });
  endLater();
});
onUnmounted(end);
</script>

<template>
  <div
    v-if="tap && isReplaced"
    ref="shield"
    class="shield"
    :style="{ left: tap.x + 'px', top: tap.y + 'px' }"
    @pointerdown="endLater"
    @mousedown.prevent
  />
</template>

<style scoped>
.shield {
  position: fixed;
  z-index: 1;
  width: 100px;
  height: 100px;
  translate: -50% -50%;
}
</style>
