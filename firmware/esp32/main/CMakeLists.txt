idf_component_register(
    SRC_DIRS . ../../core
    INCLUDE_DIRS . ../../core
    PRIV_REQUIRES
        bootloader_support esp_driver_gpio esp_driver_gptimer esp_driver_ledc esp_driver_pcnt
        esp_driver_uart
)

# Every crash passes through outputs.c first.
target_link_libraries(${COMPONENT_LIB} INTERFACE "-Wl,--wrap=esp_panic_handler")
