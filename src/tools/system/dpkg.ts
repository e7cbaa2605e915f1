import { byPatterns, type Claim, type Tool } from '../tool.ts';
import { staysThePackages } from './package-files.ts';

/** `libc6:amd64.list` has a path on each line. */
const CONTROL_FILE = /^\/var\/lib\/dpkg\/info\/([^/]+)\.(\w+)$/;
const RECORDS = /^\/(?:var\/(?:lib\/dpkg\/(?!info\/)|lib\/apt\/|cache\/apt\/\w+\.bin)|etc\/ld\.so\.cache)/;
/** It is larger than the database, and few packages change it. */
const DEBCONF = '/var/cache/debconf/';

function packageAt(path: string): { id: string; name: string } | undefined {
  if (path.startsWith(DEBCONF)) return { id: DEBCONF, name: 'debconf' };
  const name = CONTROL_FILE.exec(path)?.[1];
  return name === undefined ? undefined : { id: `dpkg ${name}`, name: name.replace(/:.*/, '') };
}

export const dpkg: Tool = {
  name: 'dpkg',
  isSystem: true,
  packageAt,
  index: {
    isAt: (path: string): boolean => CONTROL_FILE.exec(path)?.[2] === 'list',
    read: (path: string, text: string): Claim[] => [
      { owner: packageAt(path), files: text.split('\n').filter((file) => file && staysThePackages(file)) },
    ],
  },
  downloadAt: byPatterns(/^\/var\/cache\/apt\/archives\/([^/_]+)_[^/]+/),
  isRecord: (path: string): boolean => RECORDS.test(path),
};
