<script setup lang="ts">
import { ref } from "vue";
import { usePanel } from "../context";
import { capitalize } from "../model/format";
import { failureOf } from "../model/transport";
import ConfirmDialog from "../common/ConfirmDialog.vue";

/** The station waits up to 10 s for the slot to switch off. */
const UNLOCK_ANSWER_MS = 16_000;
/** The refusals that `force` overrules. */
const DANGERS = ["NOT_CONFIRMED", "THERMAL_RUNAWAY", "CURRENT_WHILE_OFF"];

const { number } = defineProps<{ number: number }>();
const emit = defineEmits<{ close: [] }>();

const { connection, notices } = usePanel();
const danger = ref<string | null>(null);
const isWaiting = ref(false);

async function unlock(): Promise<void> {
  if (isWaiting.value) return;
  isWaiting.value = true;
  try {
    const payload = { command: "unlock", slot: number, force: danger.value !== null };
    const { hasLock } = await connection.command<{ hasLock: boolean }>(payload, UNLOCK_ANSWER_MS);
    notices.inform(
      hasLock ? `Slot ${number} is unlocked.` : `Slot ${number} has no lock. Its pack may be taken out.`,
    );
    emit("close");
  } catch (error) {
    const { code, reason = code, message } = failureOf(error);
    if (DANGERS.includes(reason)) danger.value = message;
    else notices.inform(`Could not unlock the slot: ${message}`);
  }
  isWaiting.value = false;
}
</script>

<template>
  <ConfirmDialog
    :title="`Unlock slot ${number}?`"
    :yes="isWaiting ? 'Switching off…' : danger ? 'Unlock anyway' : 'Unlock'"
    no="Keep it locked"
    :is-dangerous="danger !== null"
    @confirm="unlock"
    @close="emit('close')"
  >
    <p v-if="danger" class="fault" role="alert">
      <strong>{{ capitalize(danger) }}.</strong>
    </p>
    <p v-else>Charging is switched off first. Taking the pack out then raises no alarm.</p>
  </ConfirmDialog>
</template>
