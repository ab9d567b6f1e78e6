idf_component_register(
    SRC_DIRS . ../../core
    INCLUDE_DIRS . ../../core
    PRIV_REQUIRES
        bootloader_support esp_driver_gpio esp_driver_gptimer esp_driver_ledc esp_driver_pcnt
        esp_driver_uart
)

# The linker routes every crash through outputs.c, which turns the outputs off.
target_link_libraries(${COMPONENT_LIB} INTERFACE "-Wl,--wrap=esp_panic_handler")
