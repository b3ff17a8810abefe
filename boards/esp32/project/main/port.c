// ESP32 on ESP-IDF 5.2 or later. Joins Wi-Fi, then runs the agent over the socket link. Not built here.
#include <string.h>

#include "driver/gpio.h"
#include "esp_adc/adc_oneshot.h"
#include "esp_event.h"
#include "esp_log.h"
#include "esp_mac.h"
#include "esp_netif.h"
#include "esp_random.h"
#include "esp_rom_sys.h"
#include "esp_system.h"
#include "esp_task_wdt.h"
#include "esp_timer.h"
#include "esp_wifi.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "nvs_flash.h"
#include "sdkconfig.h"

#include "agent.h"
#include "sockets.h"

// What lwIP and printf need, on top of what translating the agent does.
#define SYSTEM_STACK_BYTES 4096
#define STACK_BYTES (SYSTEM_STACK_BYTES + agent_image.boot_stack_bytes)
#define AGENT_PRIORITY 1
#define SETTLING_MICROSECONDS 10

static const char TAG[] = "karlet";
static TaskHandle_t agent_task;
static adc_oneshot_unit_handle_t adc;
// How each pin is set up: 0 if it is not, OUTPUT, or INPUT plus its pull.
enum { OUTPUT = 1, INPUT };
static uint8_t pin_modes[GPIO_NUM_MAX];

uint64_t port_microseconds(void) { return (uint64_t)esp_timer_get_time(); }

double port_unix_time(void) { return (double)port_microseconds() / 1e6; }

// The generator is truly random while the radio is on.
uint32_t port_entropy(void) {
  uint8_t mac[8] = {0};
  uint32_t id;
  esp_efuse_mac_get_default(mac);
  memcpy(&id, mac + 2, sizeof id);
  return esp_random() ^ id;
}

void port_feed_watchdog(void) { esp_task_wdt_reset(); }

enum reset_cause port_reset_cause(void) {
  esp_reset_reason_t reason = esp_reset_reason();
  if (reason == ESP_RST_TASK_WDT || reason == ESP_RST_INT_WDT || reason == ESP_RST_WDT) return RESET_WATCHDOG;
  return reason == ESP_RST_SW || reason == ESP_RST_PANIC ? RESET_FAULT : RESET_POWER;
}

_Noreturn void port_reset(void) { esp_restart(); }

static void configure(int pin, uint8_t mode) {
  if (pin_modes[pin] == mode) return;
  pin_modes[pin] = mode;
  const gpio_config_t config = {
      .pin_bit_mask = 1ull << pin,
      .mode = mode == OUTPUT ? GPIO_MODE_OUTPUT : GPIO_MODE_INPUT,
      .pull_up_en = mode == INPUT + PULL_UP ? GPIO_PULLUP_ENABLE : GPIO_PULLUP_DISABLE,
      .pull_down_en = mode == INPUT + PULL_DOWN ? GPIO_PULLDOWN_ENABLE : GPIO_PULLDOWN_DISABLE,
  };
  gpio_config(&config);
  esp_rom_delay_us(SETTLING_MICROSECONDS);
}

void port_pin_write(int pin, bool level) {
  gpio_set_level((gpio_num_t)pin, level);
  configure(pin, OUTPUT);
}

bool port_pin_read(int pin, enum pull pull) {
  configure(pin, (uint8_t)(INPUT + pull));
  return gpio_get_level((gpio_num_t)pin);
}

int32_t port_adc_read(int channel) {
  const adc_oneshot_chan_cfg_t config = {.atten = ADC_ATTEN_DB_12, .bitwidth = ADC_BITWIDTH_12};
  int pin, reading;
  if (adc_oneshot_channel_to_io(ADC_UNIT_1, (adc_channel_t)channel, &pin) != ESP_OK) return -1;
  pin_modes[pin] = 0;
  if (adc_oneshot_config_channel(adc, (adc_channel_t)channel, &config) != ESP_OK) return -1;
  return adc_oneshot_read(adc, (adc_channel_t)channel, &reading) == ESP_OK ? reading : -1;
}

// FreeRTOS keeps the mark, in bytes on this chip. It includes translation.
void port_mark_stack(void) {}

void port_measure_ram(struct status *status) {
  status->nativeStackBytes = STACK_BYTES;
  status->nativeStackPeak = STACK_BYTES - uxTaskGetStackHighWaterMark(NULL);
}

static void report(const char *address, const char *problem) {
  if (problem) ESP_LOGE(TAG, "%s: %s", address, problem);
}

static void run_agent(void *unused) {
  (void)unused;
  ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
  const char *problem = sockets_listen(CONFIG_KARLET_LISTEN);
  report(CONFIG_KARLET_LISTEN, problem);
  if (problem) port_reset();
  static char peers[] = CONFIG_KARLET_PEERS;
  for (char *peer = strtok(peers, " ,"); peer; peer = strtok(NULL, " ,")) report(peer, sockets_add_peer(peer));
  ESP_ERROR_CHECK(esp_task_wdt_add(NULL));
  runner_run();
}

static void on_network(void *unused, esp_event_base_t base, int32_t id, void *data) {
  (void)unused, (void)data;
  if (base == IP_EVENT) {
    xTaskNotifyGive(agent_task);
  } else if (id == WIFI_EVENT_STA_START || id == WIFI_EVENT_STA_DISCONNECTED) {
    esp_wifi_connect();
  }
}

static void join_wifi(void) {
  ESP_ERROR_CHECK(esp_netif_init());
  ESP_ERROR_CHECK(esp_event_loop_create_default());
  esp_netif_create_default_wifi_sta();
  wifi_init_config_t driver = WIFI_INIT_CONFIG_DEFAULT();
  ESP_ERROR_CHECK(esp_wifi_init(&driver));
  ESP_ERROR_CHECK(esp_event_handler_register(WIFI_EVENT, ESP_EVENT_ANY_ID, on_network, NULL));
  ESP_ERROR_CHECK(esp_event_handler_register(IP_EVENT, IP_EVENT_STA_GOT_IP, on_network, NULL));
  wifi_config_t network = {.sta = {.ssid = CONFIG_KARLET_WIFI_SSID, .password = CONFIG_KARLET_WIFI_PASSWORD}};
  network.sta.threshold.authmode = network.sta.password[0] ? WIFI_AUTH_WPA2_PSK : WIFI_AUTH_OPEN;
  ESP_ERROR_CHECK(esp_wifi_set_mode(WIFI_MODE_STA));
  ESP_ERROR_CHECK(esp_wifi_set_config(WIFI_IF_STA, &network));
  ESP_ERROR_CHECK(esp_wifi_start());
  // Power saving would hold datagrams back until the next beacon.
  ESP_ERROR_CHECK(esp_wifi_set_ps(WIFI_PS_NONE));
}

void app_main(void) {
  if (!CONFIG_KARLET_WIFI_SSID[0]) {
    ESP_LOGE(TAG, "no Wi-Fi network is set: run idf.py menuconfig");
    return;
  }
  esp_err_t storage = nvs_flash_init();
  if (storage == ESP_ERR_NVS_NO_FREE_PAGES || storage == ESP_ERR_NVS_NEW_VERSION_FOUND) {
    ESP_ERROR_CHECK(nvs_flash_erase());
    storage = nvs_flash_init();
  }
  ESP_ERROR_CHECK(storage);
  const adc_oneshot_unit_init_cfg_t unit = {.unit_id = ADC_UNIT_1};
  ESP_ERROR_CHECK(adc_oneshot_new_unit(&unit, &adc));
  BaseType_t created =
      xTaskCreatePinnedToCore(run_agent, TAG, STACK_BYTES, NULL, AGENT_PRIORITY, &agent_task, portNUM_PROCESSORS - 1);
  ESP_ERROR_CHECK(created == pdPASS ? ESP_OK : ESP_ERR_NO_MEM);
  join_wifi();
}
