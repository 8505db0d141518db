<script setup lang="ts">
import { computed, shallowRef } from "vue";
import type { Curve } from "../../api";
import { usePanel, useRepeat } from "../context";
import { pathOf, type Point, powerScale } from "../model/charts";
import { duration, watts } from "../model/format";
import LineChart from "./LineChart.vue";

const REFRESH_MS = 4000;
const NO_CURVE: Curve = { points: [], gapMs: 0 };

const { number } = defineProps<{ number: number }>();

const { connection } = usePanel();
const curve = shallowRef(NO_CURVE);

useRepeat(REFRESH_MS, async () => {
  curve.value = await connection.query<Curve>({ command: "curve", slot: number }).catch(() => NO_CURVE);
});

const chart = computed(() => {
  const { points, gapMs } = curve.value;
  const power = points.map(([time, , value]): Point => [time, value]);
  const top = powerScale(power);
  const lines = [
    { path: pathOf(power, { top, gapMs }), tone: "charging", isDashed: true },
    {
      path: pathOf(
        points.map(([time, soc]) => [time, soc]),
        { top: 100, gapMs },
      ),
      tone: "ready",
    },
  ];
  return { lines, top, spanMs: (points.at(-1)?.[0] ?? 0) - (points[0]?.[0] ?? 0) };
});
</script>

<template>
  <figure class="chart">
    <figcaption class="legend">
      <strong>Charge curve</strong>
      <span v-if="chart.spanMs > 0" class="muted">last {{ duration(chart.spanMs) }}</span>
    </figcaption>
    <p v-if="chart.spanMs === 0" class="muted">The curve appears after the next readings.</p>
    <template v-else>
      <LineChart label="Charge level and power over time" :lines="chart.lines" />
      <p class="legend">
        <span class="ready">━ Charge, 0–100 %</span
        ><span class="charging">┅ Power, 0–{{ watts(chart.top) }}</span>
      </p>
    </template>
  </figure>
</template>
