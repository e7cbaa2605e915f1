import type { Builder } from '../../docker/builder/open.ts';
import { formatPlatform, nativePlatform, parsePlatform } from '../../llb/platform.ts';
import type { Settings } from '../config/settings.ts';

/**
 * The platforms that a run builds for, sorted. A job that only moves tags needs no builder, so if that cannot be
 * asked, it is taken to be like this machine.
 */
export async function platformsOf(settings: Settings, builder: () => Promise<Builder>): Promise<string[]> {
  const ofBuilder = async (): Promise<string[]> => [(await builder().catch(() => undefined))?.native ?? []].flat();
  const named = settings.platform?.length ? settings.platform : (settings.defaultPlatform ?? (await ofBuilder()));
  const platforms = named.length > 0 ? named.map((text) => parsePlatform(text, nativePlatform())) : [nativePlatform()];
  return [...new Set(platforms.map(formatPlatform))].sort();
}
