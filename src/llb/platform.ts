export interface Platform {
  readonly os: string;
  readonly architecture: string;
  readonly variant?: string | undefined;
  readonly osVersion?: string | undefined;
  readonly osFeatures?: readonly string[] | undefined;
}

const OPERATING_SYSTEMS: ReadonlySet<string> = new Set(
  'aix android darwin dragonfly freebsd hurd illumos ios js linux nacl netbsd openbsd plan9 solaris windows zos'.split(
    ' ',
  ),
);
const ARCHITECTURES: ReadonlySet<string> = new Set(
  `386 amd64 amd64p32 arm armbe arm64 arm64be ppc64 ppc64le loong64 mips mipsle mips64 mips64le mips64p32
   mips64p32le ppc riscv riscv64 s390 s390x sparc sparc64 wasm`.split(/\s+/),
);
const ALIASES: ReadonlyMap<string, readonly [architecture: string, variant?: string]> = new Map([
  ['i386', ['386', '']],
  ['x86_64', ['amd64']],
  ['x86-64', ['amd64']],
  ['aarch64', ['arm64']],
  ['armhf', ['arm', 'v7']],
  ['armel', ['arm', 'v6']],
]);
const COMPONENT = /^[A-Za-z0-9_.-]+$/;
const OS_COMPONENT = /^([A-Za-z0-9_-]+)(?:\(([A-Za-z0-9_.-]*)((?:\+[A-Za-z0-9_.-]+)*)\))?$/;

/** Gives each platform its one spelling: `aarch64/v8` is `arm64`, and a bare `arm` is `arm/v7`. */
export function normalizePlatform(platform: Platform): Platform {
  const written = platform.architecture.toLowerCase();
  const [architecture, implied] = ALIASES.get(written) ?? [written];
  const os = platform.os.toLowerCase();
  const variant = normalizeVariant(architecture, implied ?? platform.variant?.toLowerCase() ?? '');
  return { ...platform, os: os === 'macos' ? 'darwin' : os || 'linux', architecture, variant: variant || undefined };
}

function normalizeVariant(architecture: string, variant: string): string {
  if (architecture === 'amd64') return variant === 'v1' ? '' : variant;
  if (architecture === 'arm') return /^[5-8]$/.test(variant) ? `v${variant}` : variant || 'v7';
  if (architecture !== 'arm64') return variant;
  if (['8', 'v8', 'v8.0'].includes(variant)) return '';
  return ['9', '9.0', 'v9.0'].includes(variant) ? 'v9' : variant;
}

/** Reads `os[(version)]/arch[/variant]`. A lone OS or architecture takes the other half from `native`. */
export function parsePlatform(text: string, native: Platform): Platform {
  const invalid = (reason: string): Error => new Error(`${JSON.stringify(text)}: ${reason}: invalid argument`);
  if (text.includes('*')) throw invalid('wildcards not yet supported');
  const [first = '', ...rest] = text.split('/');
  const system = OS_COMPONENT.exec(first);
  const malformed = system ? rest.find((part) => !COMPONENT.test(part)) : first;
  if (!system || malformed !== undefined) {
    const [what, pattern] = system ? ['component', COMPONENT] : ['OS component', OS_COMPONENT];
    const rule = `platform specifier component must match ${JSON.stringify(pattern.source)}`;
    throw new Error(
      `${JSON.stringify(malformed)} is an invalid ${what} of ${JSON.stringify(text)}: ${rule}: invalid argument`,
    );
  }
  if (rest.length > 2) throw invalid('cannot parse platform specifier');
  const platform = normalizePlatform({
    os: system[1] ?? '',
    osVersion: system[2] || undefined,
    osFeatures: system[3] ? system[3].slice(1).split('+') : undefined,
    architecture: rest[0] ?? native.architecture,
    variant: rest[1],
  });
  if (rest.length > 0 || OPERATING_SYSTEMS.has(platform.os)) return platform;
  const byArchitecture = normalizePlatform({ os: native.os, architecture: first });
  if (!ARCHITECTURES.has(byArchitecture.architecture)) throw invalid('unknown operating system or architecture');
  return byArchitecture;
}

export function formatPlatform({ os, architecture, variant }: Platform): string {
  return [os, architecture, variant].filter(Boolean).join('/');
}

/** Like `formatPlatform`, with the OS version and features: the key of a platform in a result. */
export function platformId(platform: Platform): string {
  const details = [platform.osVersion ?? '', ...(platform.osFeatures ?? [])].join('+');
  return formatPlatform(details ? { ...platform, os: `${platform.os}(${details})` } : platform);
}

/** The platform of Linux containers on the machine that runs this code. */
export function nativePlatform(): Platform {
  const names: Record<string, string> = { x64: 'amd64', ia32: '386', ppc64: 'ppc64le' };
  return normalizePlatform({ os: 'linux', architecture: names[process.arch] ?? process.arch });
}
