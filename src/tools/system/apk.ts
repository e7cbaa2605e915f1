// Alpine's and Wolfi's database: https://wiki.alpinelinux.org/wiki/Apk_spec#Installed_Database_V2
import { posix } from 'node:path';
import { byPatterns, type Claim, type Tool } from '../tool.ts';
import { staysThePackages } from './package-files.ts';

const DATABASE = /^(?:\/usr)?\/lib\/apk\/db\//;

/** `P:` names the package, `F:` a folder, and `R:` a file in the folder before it. */
function readEntry(entry: string): Claim {
  let [name, folder] = ['', ''];
  const files: string[] = [];
  for (const line of entry.split('\n')) {
    const value = line.slice(2);
    if (line.startsWith('P:')) name = value;
    else if (line.startsWith('F:')) folder = value;
    else if (line.startsWith('R:')) files.push(posix.join('/', folder, value));
  }
  return { owner: { id: `apk ${name}`, name }, files: files.filter(staysThePackages) };
}

export const apk: Tool = {
  name: 'apk',
  isSystem: true,
  index: {
    isAt: (path: string): boolean => DATABASE.test(path) && path.endsWith('/installed'),
    read: (_path: string, text: string): Claim[] => text.split('\n\n').map(readEntry),
  },
  downloadAt: byPatterns(/^\/var\/cache\/apk\/([^/.]+)[^/]*/),
  isRecord: (path: string): boolean =>
    DATABASE.test(path) || path.startsWith('/var/cache/apk/APKINDEX') || path === '/etc/apk/world',
};
