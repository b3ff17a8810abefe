// An ordinary Cyclone DDS program, with its type from the IDL compiler: dds-peer TOPIC reliable|best-effort FILE...
// It prints each sample that it reads. Every 50 ms it writes three files: as a sample with no originator, as one of
// the wrong type, and as a good one. It stops after a minute.

#include "update.h"
#include <dds/dds.h>
#include <stdio.h>
#include <string.h>

static void print_samples(dds_entity_t reader) {
  dds_sample_info_t info;
  for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) > 0; sample = NULL) {
    const Knowledge_Update *update = sample;
    if (info.valid_data) {
      printf("%s %u %s %u %u %" PRIu64 " %" PRIu64 " %u ", update->originator, update->quality, update->madara_id,
             update->updates, update->type, update->clock, update->timestamp, update->ttl);
      for (uint32_t i = 0; i < update->buffer._length; i++) printf("%02x", update->buffer._buffer[i]);
      printf("\n");
    }
    dds_return_loan(reader, &sample, 1);
  }
  fflush(stdout);
}

static void write_file(dds_entity_t writer, const char *path, char *originator, uint32_t type) {
  uint8_t bytes[4096];
  FILE *file = fopen(path, "rb");
  uint32_t length = (uint32_t)fread(bytes, 1, sizeof bytes, file);
  fclose(file);
  dds_write(writer, &(Knowledge_Update){.originator = originator,
                                        .buffer = {._length = length, ._buffer = bytes},
                                        .madara_id = "KaRL1.5",
                                        .type = type});
}

int main(int count, char **arguments) {
  if (count != 6) return 2;
  dds_qos_t *qos = dds_create_qos();
  dds_qset_partition1(qos, "Madara_knowledge");
  dds_qset_ignorelocal(qos, DDS_IGNORELOCAL_PARTICIPANT);
  if (strcmp(arguments[2], "reliable") == 0) {
    dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
    dds_qset_destination_order(qos, DDS_DESTINATIONORDER_BY_SOURCE_TIMESTAMP);
    dds_qset_presentation(qos, DDS_PRESENTATION_TOPIC, true, false);
  } else {
    dds_qset_reliability(qos, DDS_RELIABILITY_BEST_EFFORT, 0);
  }
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_entity_t topic = dds_create_topic(participant, &Knowledge_Update_desc, arguments[1], NULL, NULL);
  dds_entity_t writer = dds_create_writer(dds_create_publisher(participant, qos, NULL), topic, qos, NULL);
  dds_entity_t reader = dds_create_reader(dds_create_subscriber(participant, qos, NULL), topic, qos, NULL);
  if (writer < 0 || reader < 0) return 1;
  for (int round = 0; round < 1200; round++) {
    write_file(writer, arguments[3], "", 2);
    write_file(writer, arguments[4], "other", 1);
    write_file(writer, arguments[5], "peer", 2);
    dds_sleepfor(DDS_MSECS(50));
    print_samples(reader);
  }
  return 0;
}
