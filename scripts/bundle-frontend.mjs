// Bundles the context of frontend.Dockerfile. The image has no node_modules, so its programs hold their dependencies.
import { cpSync } from 'node:fs';
import { build } from 'esbuild';

const UNUSED_GRPC =
  /grpc-js[\\/]build[\\/]src[\\/](server[\w-]*|orca|experimental|resolver-(dns|ip)|load-balancer-(round-robin|outlier-detection|weighted-round-robin))\.js$/;

/** grpc-js loads its server and every resolver and balancer at start. The frontend is one client on one socket. */
const trimGrpc = {
  name: 'trim-grpc',
  setup: (bundler) => bundler.onLoad({ filter: UNUSED_GRPC }, () => ({ contents: 'exports.setup = () => {};' })),
};

/** The image takes the one that its Node can load. See src/frontend/image/runtime.ts. */
const KOFFI_BUILDS = ['linux_x64', 'linux_arm64', 'musl_x64', 'musl_arm64'];

export async function bundleFrontend(common) {
  const inImage = {
    ...common,
    outdir: 'dist/frontend',
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    target: 'node24',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
  };
  const rest = await build({
    ...inImage,
    entryPoints: {
      start: 'src/frontend/image/start.ts',
      runtime: 'src/frontend/image/runtime.ts',
      helper: 'src/helper/main.ts',
      yaml: 'yaml',
    },
    // Koffi's script only finds the addon, and takes longer to load than the helper itself.
    alias: { koffi: '/usr/local/lib/koffi.node' },
    external: ['/usr/local/lib/koffi.node'],
  });
  for (const name of KOFFI_BUILDS)
    cpSync(`node_modules/koffi/build/koffi/${name}/koffi.node`, `dist/frontend/koffi-${name}.node`);
  // Every build loads this one, so what few builds need is kept out. Only channelz, which is off, uses proto-loader.
  const frontend = await build({
    ...inImage,
    entryPoints: { frontend: 'src/frontend/main.ts' },
    alias: { yaml: './yaml.cjs' },
    external: ['./yaml.cjs', '@grpc/proto-loader'],
    supported: { 'dynamic-import': false },
    plugins: [trimGrpc],
  });
  return [frontend, rest];
}
