/** An HTTP URL's user goes as well as its password, as tokens are put there too. SSH needs its user. */
export function withoutCredentials(text: string): string {
  return text.replace(/(https?:\/\/)[^\s/]*@/gi, '$1').replace(/(:\/\/[^\s/:@]*):[^\s/]*@/g, '$1@');
}

/** For text that is shown or stored. The query of a URL goes too, since signed links keep their secret there. */
export function hideCredentials(text: string): string {
  return withoutCredentials(text).replace(/https?:\/\/[^\s"]*/gi, (url) => url.replace(/\?[^#]*/, ''));
}
