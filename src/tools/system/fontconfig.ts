import type { Tool } from '../tool.ts';

export const fontconfig: Tool = {
  name: 'fontconfig',
  isSystem: true,
  /** Its cache names the time of each folder of fonts. Those have no dot in their names, and fonts do. */
  timeRecorders: [
    {
      isAt: (path) => /\/fontconfig\/[^/]+\.cache-\d+$/.test(path),
      records: /\/(?:(?:usr|\.?local)\/share\/|\.)fonts(?:\/[^.]*)?$/,
    },
  ],
  isRecord: (path: string): boolean => path.startsWith('/var/cache/fontconfig/'),
};
