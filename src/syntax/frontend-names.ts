/** No registry serves `localhost` by default, so Docker fails when the image is absent and pulls no stranger's. */
export const DEFAULT_FRONTEND = 'localhost/dibble:1';

/** Whether a syntax line names Docker's own frontend, on any registry. */
export function isDockersOwn(frontend: string): boolean {
  return /(?:^|\/)docker\/dockerfile(?:-upstream)?(?:[:@]|$)/.test(frontend);
}
