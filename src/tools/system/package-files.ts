/** A system package ships defaults there, which a project replaces with its own files. */
const OFTEN_REPLACED = /^\/(?:etc|srv|var\/www|usr\/share\/nginx\/html)\//;

export function staysThePackages(path: string): boolean {
  return !OFTEN_REPLACED.test(path);
}
