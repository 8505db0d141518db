<script setup lang="ts">
import { watch } from "vue";
import type { StationState } from "../../../../lib/core/messages";
import { usePanel } from "../context";
import ConfirmDialog from "../common/ConfirmDialog.vue";

const { state } = defineProps<{ state: StationState }>();
const emit = defineEmits<{ close: [] }>();

const panel = usePanel();

// The dialog closes when the reason for the stop changes, so that it cannot release a later stop.
watch(
  () => state.stopReason,
  () => emit("close"),
);

function release(): void {
  void panel.act("release the stop", { command: "release" });
  emit("close");
}
</script>

<template>
  <ConfirmDialog
    title="Release the stop?"
    yes="Release the stop"
    no="Stay stopped"
    @confirm="release"
    @close="emit('close')"
  >
    <p>The cause: {{ state.stopReason }}.</p>
    <p>Inspect the cabinet first. Packs that pass their checks will start to charge again.</p>
  </ConfirmDialog>
</template>
