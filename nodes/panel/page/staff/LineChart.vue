<script setup lang="ts">
/** `path` is in a box of 100 by 100. */
defineProps<{ label: string; lines: { path: string; tone: string; isDashed?: boolean }[] }>();
</script>

<template>
  <svg class="plot curve" viewBox="0 0 100 100" preserveAspectRatio="none" role="img" :aria-label="label">
    <path class="curve-grid" d="M0 0H100M0 25H100M0 50H100M0 75H100M0 100H100" />
    <path
      v-for="line in lines"
      :key="line.tone"
      :class="line.tone"
      :stroke-dasharray="line.isDashed ? '5 4' : undefined"
      :d="line.path"
    />
  </svg>
</template>

<style scoped>
.curve {
  width: 100%;
  overflow: visible;
}
.curve path {
  fill: none;
  stroke: currentColor;
  stroke-linejoin: round;
  stroke-width: 2;
  vector-effect: non-scaling-stroke;
}
.curve .curve-grid {
  stroke: var(--line);
  stroke-width: 1;
}
</style>
