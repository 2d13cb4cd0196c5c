// Bundles the console and the player page into dist/web/. `node scripts/build-web.js console` builds one of them.
import { appendFileSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'vite';

/** Where each is asked for its assets. No application's name starts with a dot. */
const BASES = { console: './', player: '/.player/' };

// Any other value would bundle React's development build.
process.env.NODE_ENV = 'production';

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BASES)) {
  await build({
    configFile: false,
    root: resolve('apps', name),
    base: BASES[name],
    logLevel: 'error',
    build: {
      outDir: resolve('dist/web', name),
      emptyOutDir: true,
      // The content security policy allows no data: URLs.
      assetsInlineLimit: 0,
      modulePreload: { polyfill: false },
      reportCompressedSize: false,
      license: { fileName: 'LICENSES.md' },
    },
  });
  // Vite lists only the packages whose scripts it bundles.
  if (name === 'console') {
    const licence = readFileSync('node_modules/@fontsource-variable/inter/LICENSE', 'utf8');
    appendFileSync('dist/web/console/LICENSES.md', `\n## Inter (OFL-1.1)\n\n${licence}`);
  }
}
