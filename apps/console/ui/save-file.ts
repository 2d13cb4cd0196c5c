/** Has the browser save what is at a URL of this origin, or what a page has read. */
export function saveFile(source: string | Blob, name = ''): void {
  const link = document.createElement('a');
  link.href = typeof source === 'string' ? source : URL.createObjectURL(source);
  link.download = name;
  link.click();
  if (typeof source !== 'string') setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
