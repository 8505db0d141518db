<script setup lang="ts">
import { mdiFireAlert, mdiHandBackRight } from "@mdi/js";
import { usePanel } from "../context";
import type { Screen } from "../model/screen";
import MdiIcon from "../common/MdiIcon.vue";

defineProps<{ screen: Screen }>();

const panel = usePanel();
</script>

<template>
  <section :class="['centre', 'takeover', screen.kind]" role="alert">
    <MdiIcon class="symbol" :path="screen.kind === 'danger' ? mdiFireAlert : mdiHandBackRight" />
    <h1>{{ panel.text(screen.title) }}</h1>
    <p v-if="screen.warning">
      <strong>{{ panel.text(screen.warning.key, screen.warning.values) }}</strong>
    </p>
    <p v-if="screen.detail">{{ panel.text(screen.detail, screen.values) }}</p>
    <p v-if="panel.view.info?.helpText">
      <strong>{{ panel.text("help", { text: panel.view.info.helpText }) }}</strong>
    </p>
  </section>
</template>

<style scoped>
.takeover {
  flex: 1;
  gap: 0.5em;
  padding: 0.6em 1em;
  background: var(--red);
  color: #fff;
  font-size: 1.15em;
  text-wrap: balance;
}
.danger {
  border: 0.5em solid #ffd43b;
}
.symbol {
  font-size: 4em;
}
h1 {
  font-size: 1.9em;
  line-height: 1.15;
}
</style>
