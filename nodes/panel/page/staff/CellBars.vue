<script setup lang="ts">
import { computed } from "vue";
import { quantity } from "../model/format";
import { cellBars } from "../model/slots";

const { cells, range } = defineProps<{ cells: number[]; range?: { low: number; high: number } | null }>();

const chart = computed(() => cellBars(cells));
</script>

<template>
  <figure class="chart">
    <figcaption class="legend">
      <strong>Cell voltages</strong>
      <span v-if="cells.length > 0" class="muted"
        >spread {{ quantity(1000 * (chart.highest - chart.lowest), "mV") }}</span
      >
    </figcaption>
    <p v-if="cells.length === 0 && range" class="muted">
      This pack reports only its lowest and highest cell: {{ quantity(range.low, "V", 3) }} and
      {{ quantity(range.high, "V", 3) }}.
    </p>
    <p v-else-if="cells.length === 0" class="muted">This pack does not report its cells.</p>
    <template v-else>
      <ol class="plot cells">
        <li v-for="(bar, index) in chart.bars" :key="index">
          <div :style="{ height: bar.height + '%' }">
            <span>{{ bar.volts.toFixed(3) }}</span>
          </div>
          <small class="muted">{{ index + 1 }}</small>
        </li>
      </ol>
      <p class="muted">In volts. The bars start at {{ quantity(chart.floor, "V", 2) }}.</p>
    </template>
  </figure>
</template>

<style scoped>
.cells {
  display: flex;
  gap: 3px;
  padding-bottom: 15px;
}
.cells li {
  position: relative;
  display: flex;
  flex: 1;
  align-items: flex-end;
  min-width: 0;
}
.cells div {
  flex: 1;
  border-radius: 3px 3px 0 0;
  background: #a9c9f5;
}
.cells span {
  position: absolute;
  bottom: 4px;
  left: 50%;
  font-size: 11px;
  white-space: nowrap;
  writing-mode: vertical-rl;
  transform: translateX(-50%) rotate(180deg);
}
.cells small {
  position: absolute;
  inset: 100% 0 auto;
  font-size: 11px;
  text-align: center;
  white-space: nowrap;
}
</style>
