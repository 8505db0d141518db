<script setup lang="ts">
/** Each value, by its label. */
defineProps<{ facts: Record<string, string | undefined>; wide?: boolean }>();
</script>

<template>
  <dl :class="['facts', { wide }]">
    <div v-for="(value, name) in facts" :key="name">
      <dt>{{ name }}</dt>
      <dd>{{ value }}</dd>
    </div>
  </dl>
</template>

<style scoped>
.facts {
  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(var(--fact, 76px), 1fr));
  gap: 6px;
}
.facts dt {
  color: var(--grey);
  font-size: 12px;
}
.facts dd {
  font-size: 16px;
  font-weight: 700;
}
.wide {
  --fact: 116px;
}
.wide dd {
  font-size: 14px;
}
</style>
