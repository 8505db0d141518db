<script setup lang="ts">
defineProps<{ path: string }>();
</script>

<template>
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path :d="path" /></svg>
</template>

<style scoped>
:where(.icon) {
  flex: none;
  width: 1em;
  height: 1em;
  font-size: 1.25em;
  vertical-align: -0.2em;
  fill: currentColor;
}
</style>
