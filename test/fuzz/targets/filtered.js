// Datagrams for receivers with LZ4, AES or both.

import { FILTER_LISTS } from '../support.js';
import start from './datagram.js';

export default () => start(FILTER_LISTS);
