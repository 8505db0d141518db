<script setup lang="ts">
import { mdiContactlessPayment } from "@mdi/js";
import { ref } from "vue";
import type { RiderEntry } from "../../../../lib/core/listings";
import { usePanel } from "../context";
import DialogFrame from "../common/DialogFrame.vue";
import MdiIcon from "../common/MdiIcon.vue";

const card = defineModel<string>({ required: true });
const emit = defineEmits<{ enrolled: []; close: [] }>();

const panel = usePanel();
const name = ref("");

async function enrol(): Promise<void> {
  const payload = { command: "add-rider", rider: card.value, name: name.value };
  const result = await panel.act<RiderEntry & { added: boolean }>("enrol the rider", payload);
  if (!result) return;
  panel.notices.inform(`${result.rider} ${result.added ? "is enrolled" : "was enrolled already"}.`);
  emit("enrolled");
  emit("close");
}
</script>

<template>
  <DialogFrame title="Enrol a rider" @close="emit('close')">
    <p><MdiIcon class="charging" :path="mdiContactlessPayment" /> Tap the card, or type its id.</p>
    <form @submit.prevent="enrol">
      <input
        v-model="card"
        class="field"
        aria-label="Card"
        placeholder="Card"
        maxlength="100"
        autocomplete="off"
      />
      <input
        v-model="name"
        class="field"
        aria-label="Name"
        placeholder="Name (optional)"
        maxlength="100"
        autocomplete="off"
      />
      <button class="button primary" :disabled="card.trim() === ''">Enrol the rider</button>
    </form>
  </DialogFrame>
</template>

<style scoped>
form {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 8px;
}
</style>
