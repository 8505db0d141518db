<script setup lang="ts">
import { mdiAlertOctagon } from "@mdi/js";
import MdiIcon from "./MdiIcon.vue";

defineProps<{ label: string }>();
defineEmits<{ stop: [] }>();
</script>

<template>
  <button class="stop" @click="$emit('stop')"><MdiIcon :path="mdiAlertOctagon" />{{ label }}</button>
</template>

<style scoped>
.stop {
  /* Above the tap shield, so that the stop always takes a tap. */
  position: relative;
  z-index: 2;
  display: flex;
  flex: none;
  align-items: center;
  gap: 0.45em;
  min-height: max(48px, 2.8em);
  padding: 0 0.8em;
  border: 2px solid #ffd43b;
  border-radius: 10px;
  background: #d01919;
  color: #fff;
  font-weight: 700;
}
</style>
