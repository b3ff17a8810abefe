export { WaitError } from './member.js';
export { type EventOptions, Participant, type ParticipantOptions, type WaitOptions } from './participant.js';
