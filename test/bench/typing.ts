/** Runs in the library page. A query with a space must find nothing, and any other something. */
export function typeAndWait(query) {
  const field = document.querySelector('.search');
  const start = performance.now();
  return new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (Boolean(document.querySelector('mark')) === query.includes(' ')) return;
      observer.disconnect();
      resolve(performance.now() - start);
    });
    observer.observe(document.querySelector('.listing'), { childList: true, subtree: true, characterData: true });
    field.value = query;
    field.dispatchEvent(new Event('input'));
  });
}
