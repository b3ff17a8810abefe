/** Loads a package that karlet does not install. `wanted` is its name and version, as npm takes them. */
export async function loadOptional<Module>(wanted: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const [name] = wanted.split('@');
    const state = code === 'ERR_MODULE_NOT_FOUND' ? 'is not installed' : `does not load (${message})`;
    throw new Error(
      `this transport needs the ${name} package, which ${state}. Install it beside karlet: npm install ${wanted}`,
      { cause },
    );
  }
}
