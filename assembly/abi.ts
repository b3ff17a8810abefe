// The numbers that the core and its hosts agree on. This file is both AssemblyScript and
// TypeScript, so there is no second copy to drift. Append to an enum; never renumber one.

export const enum Abi {
  Version = 1,
}

/** MADARA's type codes. Each is one bit, so a mask names a family of types. */
export const enum Type {
  Empty = 0,
  Integer = 1,
  String = 2,
  Double = 4,
  Binary = 8,
  Xml = 16,
  TextFile = 32,
  Integers = 64,
  Doubles = 128,
  Jpeg = 256,
  /** An object that only old files hold. It acts as binary. */
  Any = 512,

  AnyNumber = Type.Integer | Type.Double,
  AnyText = Type.String | Type.Xml | Type.TextFile,
  AnyBinary = Type.Binary | Type.Jpeg | Type.Any,
  AnyArray = Type.Integers | Type.Doubles,
  AnyBlob = Type.AnyText | Type.AnyBinary | Type.AnyArray,
}

export const enum Fault {
  None = 0,

  OutOfMemory = 1,
  ValueTooLarge = 2,
  NestingTooDeep = 3,
  CallsTooDeep = 4,
  TooManySteps = 5,

  StrayCharacter = 10,
  UnclosedString = 11,
  UnbalancedBraces = 12,
  BadExponent = 13,
  ExpectedOperand = 14,
  ExpectedOperator = 15,
  UnclosedBracket = 16,
  UnmatchedBracket = 17,
  NotAssignable = 18,
  UnknownSystemCall = 19,
  ExpectedArguments = 20,
  WrongArgumentCount = 21,
  ExpectedVariable = 22,
  TooManyArguments = 23,

  NegativeIndex = 30,
  UnsetVariable = 31,
  UndefinedFunction = 32,
  HostFailed = 33,
  FilesDisabled = 34,
  EnvironmentDisabled = 35,
  BadArgument = 36,

  MessageTooLarge = 40,
  CannotSplit = 41,
  DatagramTooLarge = 42,

  UnrelatedFrames = 50,
  UndefinedTransform = 51,
  FrameCycle = 52,
  FramesTooDeep = 53,
  ParentChanges = 54,
  BadOrigin = 55,
  InvalidRegion = 56,
}

/** Settings of one evaluation. All are off by default, so the usual call passes 0. */
export const enum Mode {
  GlobalsAsLocals = 1,
  LocalsAsGlobals = 2,
  Unsignalled = 4,
  AlwaysOverwrite = 8,
  Untracked = 16,
  Unstreamed = 32,
  LiteralNames = 64,
  Strict = 128,
  NoFiles = 256,
  NoEnvironment = 512,
  Defaults = 1024,
}

export const enum Setting {
  ValueBytes,
  Nesting,
  CallDepth,
  Steps,
  ReassemblyBytes,
  QueueLength,
  MaxFragmentSize,
  FragmentQueueLength,
  Dialect,
  ReducedHeader,
  Deadline,
  AcceptLocals,
  LogLevel,
  PathSeparator,
  WatchChanges,
  StreamStores,
  ObserveMessages,
  Ttl,
  RelayTtl,
  DropRate,
  DropBurst,
  RandomDrops,
  NoSending,
  NoReceiving,
  SendHistory,
  Monitors,
  BufferFilters,
  Intercepted,
  LargestDatagram,
}

/** What is being done with a message, by MADARA's numbers. */
export const enum Operation {
  None = 0,
  Send = 1,
  Receive = 2,
  Rebroadcast = 3,
}

export const enum TextSetting {
  Id,
  Domain,
  ReadDomain,
  TrustedPeer,
  BannedPeer,
}

export const enum Dialect {
  V15,
  V13Little,
  V13Big,
}

export const enum HeaderKind {
  Full,
  Reduced,
  Fragment,
}

/** The outcome of a datagram. A positive result is instead the number of records offered. */
export const enum Receipt {
  Nothing = 0,
  Malformed = -1,
  OwnMessage = -2,
  UntrustedSource = -3,
  UntrustedOriginator = -4,
  WrongDomain = -5,
  Late = -6,
  NoRoom = -7,
  Unauthentic = -8,
}

/** Indexes into the core's array of 32-bit counters. */
export const enum Counter {
  MessagesSent,
  DatagramsSent,
  SendsRefused,
  DatagramsReceived,
  MessagesReceived,
  RecordsApplied,
  RecordsStale,
  RecordsLocal,
  RecordsDamaged,
  Malformed,
  OwnMessage,
  UntrustedSource,
  UntrustedOriginator,
  WrongDomain,
  Late,
  NoRoom,
  Oversize,
  FragmentsRepeated,
  FragmentSetsDropped,
  Faults,
  Ticks,
  ArenaUsed,
  ArenaPeak,
  FragmentsCut,
  MessagesRelayed,
  RelaysRepeated,
  RelaysOverTtl,
  OverBandwidth,
  ScheduledDrops,
  SendingOff,
  ReceivingOff,
  Undecodable,
  RecordsTooLarge,
  HistoryOverruns,
  RecordsFiltered,
  FilterFailures,
  ReadQueueFull,
  Unsealed,
  CutShort,
  WrongKey,
  Altered,
  Replayed,
  Unproven,
  SendsHeld,
  DigestsSent,
  RepairsSent,
  RepairBytes,
  RecordsRepaired,
  WritesDefended,
  RecordsUnkept,
  Count,
}

/** Byte offsets in the structures that hosts read. `exports/layout.ts` holds the core to them. */
export const enum Layout {
  CellBits = 0,
  CellType = 8,
  CellSize = 16,

  BlobLength = 4,
  BlobData = 8,

  VariableClock = 16,
  VariableTime = 24,
  VariableQuality = 32,
  VariableWriteQuality = 36,
  VariableNameLength = 40,
  VariableName = 68,

  HeaderSize = 0,
  HeaderClock = 8,
  HeaderTimestamp = 16,
  HeaderTotalSize = 24,
  HeaderKind = 32,
  HeaderDialect = 36,
  HeaderType = 40,
  HeaderUpdates = 44,
  HeaderQuality = 48,
  HeaderTtl = 52,
  HeaderIndex = 56,
  HeaderDomain = 60,
  HeaderOriginator = 64,

  RecordTime = 0,
  RecordKey = 8,
  RecordKeyLength = 12,

  /** What follows each variable's name, at a multiple of 8, in an agent that converges. */
  VersionSize = 56,

  PeerHeardAt = 0,
  PeerNumber = 8,
  PeerConverges = 12,
  PeerIdLength = 16,
  PeerId = 28,
}

/** Sizes in the repair protocol. */
export const enum Converge {
  /** The prefixes that an agent keeps, with a byte for the length of each. */
  ScopeBytes = 255,
  /** A message, unless it carries one larger value. Sealed, it still fits an MTU of 1,024. */
  MessageBytes = 800,
}

/** Bytes in a header's text fields, terminator included, and in the longest header: a 1.5 fragment's. */
export const enum Width {
  Domain = 32,
  Originator = 64,
  FragmentHeader = 153,
}
