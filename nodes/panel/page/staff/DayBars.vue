<script setup lang="ts">
import { computed } from "vue";
import type { DayEntry } from "../../../../lib/core/listings";

const { days, measure } = defineProps<{
  title: string;
  tone: string;
  days: DayEntry[];
  measure: "swaps" | "wh";
  format: (value: number) => string;
}>();

const top = computed(() => Math.max(...days.map((each) => each[measure])));
</script>

<template>
  <figure class="chart">
    <figcaption class="legend">
      <strong>{{ title }}</strong><span class="muted">at most {{ format(top) }}</span>
    </figcaption>
    <ol :class="['plot', 'days', tone]">
      <li
        v-for="each in days"
        :key="each.date"
        :title="`${each.date}: ${format(each[measure])}`"
        :style="{ height: `${(100 * each[measure]) / (top || 1)}%` }"
      />
    </ol>
    <p class="legend muted">
      <span>{{ days[0]?.date }}</span><span>{{ days.at(-1)?.date }}</span>
    </p>
  </figure>
</template>

<style scoped>
.days {
  display: flex;
  align-items: flex-end;
  gap: 3px;
  border-bottom: 1px solid var(--line);
}
.days li {
  flex: 1;
  border-radius: 3px 3px 0 0;
  background: var(--tone);
}
</style>
