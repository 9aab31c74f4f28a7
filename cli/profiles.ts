import {
  LIMITS,
  ProfileError,
  type ProfileOrigin,
  type RankProfile,
  type SavedProfile,
  decodeProfile,
  encodeProfile,
} from '../profile/index.ts';
import { nameOf, readBytes } from './files.ts';
import { Problem } from './problem.ts';

/** No ConfigMap has to hold it, and this much gzip stays below the limit on a profile's JSON. */
const LOCAL_PROFILE_BYTES = 8 << 20;

export function decodeNamed(data: Uint8Array, name: string): SavedProfile {
  try {
    return decodeProfile(data);
  } catch (error) {
    throw error instanceof ProfileError ? new Problem(`${name}: ${error.message}`) : error;
  }
}

/** In the very form in which the operator would save it. */
export const profileOf = (origin: ProfileOrigin, ranks: RankProfile[]): SavedProfile =>
  decodeNamed(encodeProfile({ ...origin, ranks }, LOCAL_PROFILE_BYTES), origin.job);

/** A job's name has no dot and no slash, so a program called `pi` in this folder does not hide the job `pi`. */
export const isFileName = (source: string): boolean =>
  source === '-' || (/[./\\]/.test(source) && !/^mpijobs?(\.kubeflow\.org)?\//.test(source));

export const readProfile = async (path: string): Promise<SavedProfile> =>
  decodeNamed(await readBytes(path, LIMITS.decodedBytes), nameOf(path));

/** A rank of the first world goes by its number alone. */
export const rankLabel = ({ world, rank }: Pick<RankProfile, 'world' | 'rank'>): string =>
  world === '0' ? `${rank}` : `${world}/${rank}`;
