export const HOST_NAME = 'mailmarks.host';

/** Raised when the extension starts to need something that older hosts lack. */
export const PROTOCOL_VERSION = 2;

/** Follows from `key` in manifest.json. */
export const CHROMIUM_ID = 'glbmidbjjaimgkdmmbhdgoanfmfhiilb';
export const FIREFOX_ID = '{6d1c7b0e-52a4-4f0b-9a53-8e0f3c2b71d4}';
