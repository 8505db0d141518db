<script setup lang="ts">
import type { PagedList } from "../model/paged-list";

const { back = "Previous", on = "Next" } = defineProps<{
  list: PagedList<unknown>;
  back?: string;
  on?: string;
}>();
</script>

<template>
  <div v-if="list.shown.page?.cursor || list.shown.cursors.length > 0" class="row row-end">
    <button
      class="button"
      :disabled="list.shown.cursors.length === 0"
      @click="list.load(list.shown.cursors.slice(0, -1))"
    >
      {{ back }}
    </button>
    <button class="button" :disabled="!list.shown.page?.cursor" @click="list.next()">{{ on }}</button>
  </div>
</template>
