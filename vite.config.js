import { defineConfig } from 'vite';

const gateway = process.env.REACHBOOK_URL ?? 'http://127.0.0.1:8080';

export default defineConfig({
  root: 'src/console',
  logLevel: 'warn',
  // The content security policy allows nothing inline.
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    target: 'es2023',
    license: { fileName: 'licenses.md' },
    // The libraries' "use client" is meant for server rendering.
    rolldownOptions: { checks: { moduleLevelDirective: false } },
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
  },
  server: { proxy: { '^/(v1|files|queues|docs)': { target: gateway, ws: true } } },
});
