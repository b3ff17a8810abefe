// One Cyclone DDS participant, with a writer and a reader of MADARA's sample type. addon.ts declares the calls.

#define NAPI_VERSION 8
#include <dds/dds.h>
#include <node_api.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

enum { DATA_MESSAGE = 2, NAME_BYTES = 256, MOST_ARGUMENTS = 8, ARRIVAL_OVERHEAD = 64 };

typedef struct {
  char *originator;
  dds_sequence_t buffer;
  uint32_t quality;
  char *madara_id;
  uint32_t updates, type;
  uint64_t clock, timestamp;
  uint32_t ttl;
} Update;

#define MEMBER(name, kind) DDS_OP_ADR | (kind), offsetof(Update, name)
enum { MEMBER_COUNT = 9, KEY_OPERATION = 2 * MEMBER_COUNT + 1 };

// How Cyclone serialises an Update. Written out, so that users need no IDL compiler.
static const uint32_t OPERATIONS[] = {MEMBER(originator, DDS_OP_TYPE_STR | DDS_OP_FLAG_KEY | DDS_OP_FLAG_MU),
                                      MEMBER(buffer, DDS_OP_TYPE_SEQ | DDS_OP_SUBTYPE_1BY),
                                      MEMBER(quality, DDS_OP_TYPE_4BY),
                                      MEMBER(madara_id, DDS_OP_TYPE_STR),
                                      MEMBER(updates, DDS_OP_TYPE_4BY),
                                      MEMBER(type, DDS_OP_TYPE_4BY),
                                      MEMBER(clock, DDS_OP_TYPE_8BY),
                                      MEMBER(timestamp, DDS_OP_TYPE_8BY),
                                      MEMBER(ttl, DDS_OP_TYPE_4BY),
                                      DDS_OP_RTS,
                                      DDS_OP_KOF | 1,
                                      0};
static const dds_key_descriptor_t KEY = {"originator", KEY_OPERATION, 0};

typedef struct {
  dds_entity_t participant, topic, publisher, writer;
  dds_qos_t *qos;
  char originator[NAME_BYTES];
  napi_threadsafe_function receive;
  // Of the arrivals that wait for JavaScript.
  uint32_t most_bytes;
  atomic_size_t bytes;
  atomic_bool has_dropped;
} Link;

typedef struct {
  size_t length;
  uint8_t bytes[];
} Arrival;

static void enqueue(Link *link, const dds_sequence_t *buffer) {
  Arrival *arrival = link->bytes < link->most_bytes ? malloc(sizeof *arrival + buffer->_length) : NULL;
  if (!arrival) {
    link->has_dropped = true;
    return;
  }
  arrival->length = buffer->_length;
  memcpy(arrival->bytes, buffer->_buffer, arrival->length);
  link->bytes += arrival->length + ARRIVAL_OVERHEAD;
  if (napi_call_threadsafe_function(link->receive, arrival, napi_tsfn_nonblocking) != napi_ok) free(arrival);
}

// On one of Cyclone's threads. Its own history is counted in samples, so they move to a queue that counts bytes.
static void on_data(dds_entity_t reader, void *link) {
  dds_sample_info_t info;
  for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) > 0; sample = NULL) {
    const Update *update = sample;
    if (info.valid_data && update->type == DATA_MESSAGE && update->originator[0] && update->buffer._length)
      enqueue(link, &update->buffer);
    dds_return_loan(reader, &sample, 1);
  }
}

// Without an environment, Node is only emptying the queue, and the link may be gone.
static void deliver(napi_env env, napi_value receive, void *context, void *data) {
  Link *link = context;
  Arrival *arrival = data;
  napi_value values[2];
  if (env) {
    link->bytes -= arrival->length + ARRIVAL_OVERHEAD;
    if (napi_create_buffer_copy(env, arrival->length, arrival->bytes, NULL, &values[0]) == napi_ok &&
        napi_get_boolean(env, atomic_exchange(&link->has_dropped, false), &values[1]) == napi_ok)
      napi_call_function(env, receive, receive, 2, values, NULL);
  }
  free(arrival);
}

// Returns once no listener runs.
static void leave(void *data) {
  Link *link = data;
  if (link->participant > 0) dds_delete(link->participant);
  link->participant = 0;
}

static void free_link(napi_env env, void *data, void *hint) {
  (void)hint;
  napi_remove_env_cleanup_hook(env, leave, data);
  dds_delete_qos(((Link *)data)->qos);
  free(data);
}

typedef struct {
  napi_env env;
  napi_value values[MOST_ARGUMENTS];
  Link *link;
} Call;

// Every function but `open` takes the link first.
static Call read_call(napi_env env, napi_callback_info info) {
  Call call = {.env = env};
  size_t count = MOST_ARGUMENTS;
  napi_get_cb_info(env, info, &count, call.values, NULL, NULL);
  napi_get_value_external(env, call.values[0], (void **)&call.link);
  return call;
}

static uint32_t number_at(const Call *call, int index) {
  uint32_t number = 0;
  napi_get_value_uint32(call->env, call->values[index], &number);
  return number;
}

static uint64_t bigint_at(const Call *call, int index) {
  uint64_t number = 0;
  napi_get_value_bigint_uint64(call->env, call->values[index], &number, &(bool){false});
  return number;
}

static char *text_at(const Call *call, int index, char text[NAME_BYTES]) {
  text[0] = 0;
  napi_get_value_string_utf8(call->env, call->values[index], text, NAME_BYTES, NULL);
  return text;
}

// Cyclone's failures are negative.
static bool failed(napi_env env, dds_return_t result) {
  if (result < 0) napi_throw_error(env, NULL, dds_strretcode(result));
  return result < 0;
}

// Each entity takes the policies that apply to it. A depth of 0 keeps the defaults.
static dds_qos_t *create_qos(const char *partition, int32_t depth) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_ignorelocal(qos, DDS_IGNORELOCAL_PARTICIPANT);
  if (partition[0]) dds_qset_partition1(qos, partition);
  if (depth == 0) return qos;
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_MSECS(100));
  dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, depth);
  dds_qset_resource_limits(qos, depth, DDS_LENGTH_UNLIMITED, depth);
  dds_qset_destination_order(qos, DDS_DESTINATIONORDER_BY_SOURCE_TIMESTAMP);
  dds_qset_presentation(qos, DDS_PRESENTATION_TOPIC, true, false);
  return qos;
}

static dds_return_t join(Link *link, uint32_t domain, const char *type_name, const char *topic) {
  const dds_topic_descriptor_t type = {.m_size = sizeof(Update),
                                       .m_align = _Alignof(Update),
                                       .m_nkeys = 1,
                                       .m_typename = type_name,
                                       .m_keys = &KEY,
                                       .m_nops = MEMBER_COUNT + 1,
                                       .m_ops = OPERATIONS,
                                       .m_meta = ""};
  if ((link->participant = dds_create_participant(domain, NULL, NULL)) < 0) return link->participant;
  if ((link->topic = dds_create_topic(link->participant, &type, topic, NULL, NULL)) < 0) return link->topic;
  if ((link->publisher = dds_create_publisher(link->participant, link->qos, NULL)) < 0) return link->publisher;
  if ((link->writer = dds_create_writer(link->publisher, link->topic, link->qos, NULL)) < 0) return link->writer;
  dds_entity_t subscriber = dds_create_subscriber(link->participant, link->qos, NULL);
  if (subscriber < 0) return subscriber;
  dds_listener_t *listener = dds_create_listener(link);
  dds_lset_data_available(listener, on_data);
  dds_entity_t reader = dds_create_reader(subscriber, link->topic, link->qos, listener);
  dds_delete_listener(listener);
  return reader;
}

static void close_link(Link *link) {
  leave(link);
  napi_release_threadsafe_function(link->receive, napi_tsfn_release);
}

static napi_value js_open(napi_env env, napi_callback_info info) {
  const Call call = read_call(env, info);
  char type[NAME_BYTES], topic[NAME_BYTES], partition[NAME_BYTES];
  napi_value handle = NULL;
  Link *link = calloc(1, sizeof *link);
  if (!link || napi_create_threadsafe_function(env, call.values[7], NULL, call.values[1], 0, 1, link, free_link, link,
                                               deliver, &link->receive) != napi_ok) {
    free(link);
    failed(env, DDS_RETCODE_OUT_OF_RESOURCES);
    return NULL;
  }
  // For a worker that ends with the link open. Later hooks run first, so Cyclone stops before its queue goes.
  napi_add_env_cleanup_hook(env, leave, link);
  link->qos = create_qos(text_at(&call, 3, partition), (int32_t)number_at(&call, 5));
  link->most_bytes = number_at(&call, 6);
  text_at(&call, 4, link->originator);
  if (failed(env, join(link, number_at(&call, 0), text_at(&call, 1, type), text_at(&call, 2, topic)))) close_link(link);
  else napi_create_external(env, link, NULL, NULL, &handle);
  return handle;
}

static napi_value js_write(napi_env env, napi_callback_info info) {
  const Call call = read_call(env, info);
  void *bytes = NULL;
  size_t length = 0;
  napi_get_buffer_info(env, call.values[1], &bytes, &length);
  const Update update = {.originator = call.link->originator,
                         .buffer = {._maximum = (uint32_t)length, ._length = (uint32_t)length, ._buffer = bytes},
                         .quality = number_at(&call, 2),
                         .madara_id = "KaRL1.5",
                         .updates = number_at(&call, 3),
                         .type = DATA_MESSAGE,
                         .clock = bigint_at(&call, 4),
                         .timestamp = bigint_at(&call, 5),
                         .ttl = number_at(&call, 6)};
  failed(env, dds_write(call.link->writer, &update));
  return NULL;
}

static napi_value js_is_acknowledged(napi_env env, napi_callback_info info) {
  napi_value result = NULL;
  napi_get_boolean(env, dds_wait_for_acks(read_call(env, info).link->writer, 0) == DDS_RETCODE_OK, &result);
  return result;
}

static void *delete_writer(void *writer) {
  dds_delete((dds_entity_t)(intptr_t)writer);
  return NULL;
}

// Deleting a writer waits a second for its readers, so another thread does it.
static napi_value js_renew_writer(napi_env env, napi_callback_info info) {
  Link *link = read_call(env, info).link;
  void *old = (void *)(intptr_t)link->writer;
  dds_entity_t writer = dds_create_writer(link->publisher, link->topic, link->qos, NULL);
  if (failed(env, writer)) return NULL;
  link->writer = writer;
  pthread_t thread;
  if (pthread_create(&thread, NULL, delete_writer, old) == 0) pthread_detach(thread);
  else delete_writer(old);
  return NULL;
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  close_link(read_call(env, info).link);
  return NULL;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor calls[] = {{.utf8name = "open", .method = js_open},
                                            {.utf8name = "write", .method = js_write},
                                            {.utf8name = "isAcknowledged", .method = js_is_acknowledged},
                                            {.utf8name = "renewWriter", .method = js_renew_writer},
                                            {.utf8name = "close", .method = js_close}};
  napi_define_properties(env, exports, sizeof calls / sizeof *calls, calls);
  return exports;
}
