/** Builds agent.cjs. Every pod of a job loads it at once, so it holds only what the agent uses. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Metafile, type Plugin } from 'esbuild';

/** Parts of ssh2 that the agent never offers, and what stands in for each. */
const UNUSED: Record<string, string> = {
  'cpu-features': 'module.exports = () => undefined',
  'sshcrypto.node': 'throw new Error("no native addon")',
  'poly1305.js': 'module.exports = async () => ({ _malloc() {}, cwrap() {} })',
  'SFTP.js': 'exports.SFTP = class {}',
  'agent.js': 'exports.isAgent = () => false',
  'http-agents.js': '',
  'keygen.js': '',
  'bcrypt-pbkdf': '',
};

const withoutUnusedParts: Plugin = {
  name: 'without-unused-parts',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, importer }) => {
      const name = path.split('/').at(-1)!;
      return importer.includes('/node_modules/ssh2/') && name in UNUSED ? { path: name, namespace: 'unused' } : null;
    });
    bundler.onLoad({ filter: /./, namespace: 'unused' }, ({ path }) => ({ contents: UNUSED[path] }));
  },
};

export async function bundleAgent(root: string): Promise<Metafile> {
  const { metafile } = await build({
    metafile: true,
    entryPoints: [fileURLToPath(new URL('agent/main.ts', import.meta.url))],
    outfile: join(root, 'agent.cjs'),
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    // Names stay: ssh2 looks at those of its classes, and a stack trace needs them.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 500,
    supported: { 'dynamic-import': false },
    plugins: [withoutUnusedParts],
    logLevel: 'warning',
  });
  return metafile;
}
