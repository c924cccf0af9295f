import { crc32 } from 'node:zlib';

/** [MS-PST] §5.3 and [MS-OXRTFCP] §2.1.3.2: CRC-32 that is inverted neither before nor after. */
export const checksum = (bytes: Uint8Array): number => (bytes.length > 0 ? ~crc32(bytes, 0xffffffff) >>> 0 : 0);
