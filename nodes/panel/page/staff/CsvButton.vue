<script setup lang="ts">
import { mdiDownload } from "@mdi/js";
import { ref } from "vue";
import { usePanel } from "../context";
import { saveCsv } from "../files";
import type { PagedList } from "../model/paged-list";
import MdiIcon from "../common/MdiIcon.vue";

const { list } = defineProps<{ list: PagedList<unknown> }>();

const { notices, view } = usePanel();
const isSaving = ref(false);

async function download(): Promise<void> {
  const name = `${view.staffState?.stationId}-${list.name}.csv`;
  isSaving.value = true;
  const csv = await notices.attempt(`download the ${list.name}`, list.csv());
  isSaving.value = false;
  if (csv !== null) saveCsv(name, csv);
}
</script>

<template>
  <button class="button" aria-label="Download CSV" :disabled="isSaving" @click="download">
    <MdiIcon :path="mdiDownload" />CSV
  </button>
</template>
