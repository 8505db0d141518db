<script setup lang="ts">
import { mdiLanDisconnect, mdiTimerSand } from "@mdi/js";
import { usePanel } from "../context";
import { capitalize, timeOfDay } from "../model/format";
import MdiIcon from "../common/MdiIcon.vue";

const { view } = usePanel();
</script>

<template>
  <section class="card centre" role="alert">
    <MdiIcon class="hero queued" :path="view.connected ? mdiTimerSand : mdiLanDisconnect" />
    <h1>{{ view.connected ? "No data from the station" : "No connection to the station" }}</h1>
    <p v-if="view.lastHeard">
      The last data arrived at {{ timeOfDay(view.lastHeard) }}. Packs may still be charging.
    </p>
    <p v-if="view.connected" class="muted">
      {{ capitalize(view.info?.problem ?? "check the station's status in the editor") }}.
    </p>
    <p v-else class="muted">
      Reconnecting. The emergency stop on this page does not work without a connection.
    </p>
  </section>
</template>
