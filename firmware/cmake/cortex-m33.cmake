# An ordinary toolchain file, which knows nothing of Rust: a Cortex-M33 with hard floats and newlib, on QEMU's AN505.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m33 -mthumb -mfloat-abi=hard -mfpu=fpv5-sp-d16 -Wall -Wextra -Werror")
set(CMAKE_EXE_LINKER_FLAGS_INIT "--specs=rdimon.specs -T${CMAKE_CURRENT_LIST_DIR}/an505.ld -Wl,--gc-sections,-z,noexecstack")
