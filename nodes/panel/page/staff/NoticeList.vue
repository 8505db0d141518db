<script setup lang="ts">
import { mdiClose } from "@mdi/js";
import { usePanel } from "../context";
import MdiIcon from "../common/MdiIcon.vue";

const { notices } = usePanel();
</script>

<template>
  <div class="notices">
    <div
      v-for="[topic, notice] in notices.shown"
      :key="topic"
      :class="['notice', { 'notice-urgent': notice.isUrgent }]"
      role="alert"
    >
      <span>{{ notice.text }}</span>
      <button aria-label="Dismiss" @click="notices.dismiss(topic)"><MdiIcon :path="mdiClose" /></button>
    </div>
  </div>
</template>

<style scoped>
.notices {
  position: absolute;
  inset: auto 12px 12px;
  display: grid;
  gap: 6px;
  max-width: 680px;
  margin: auto;
}
.notice {
  display: flex;
  align-items: center;
  border-radius: 10px;
  background: var(--ink);
  box-shadow: 0 4px 16px rgb(0 0 0 / 35%);
  color: #fff;
}
.notice span {
  flex: 1;
  padding: 10px 0 10px 16px;
}
.notice button {
  flex: none;
  width: 48px;
  height: 48px;
}
.notice-urgent {
  background: var(--red);
  font-size: 17px;
  font-weight: 700;
}
</style>
