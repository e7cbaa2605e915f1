import type { Tool } from '../tool.ts';

/** These differ after every install. They lie with the project's records, so the system's stay the same. */
export const systemLogs: Tool = {
  name: "the system's installs",
  isRecord: (path: string): boolean => /^\/var\/(?:log\/(?:apt\/|\w+\.log$)|cache\/ldconfig\/)/.test(path),
};
