// Stands in for libvulkan.so.1, and passes every call on to the real one, whose path is LOADER.
//
//   VULKAN_TRACE=FILE    appends copies, dispatches, barriers to the host and submissions to FILE
//   VULKAN_DISCRETE=1    makes every adapter call itself a discrete card
//   VULKAN_DROP=A-B      drops the dispatches from A to B, counting from 0, as a faulty driver might
#define _GNU_SOURCE
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

static FILE *trace;
static PFN_vkGetInstanceProcAddr real_vkGetInstanceProcAddr;

__attribute__((constructor)) static void start(void) {
  real_vkGetInstanceProcAddr = dlsym(dlopen(LOADER, RTLD_NOW), "vkGetInstanceProcAddr");
  if (getenv("VULKAN_TRACE") && (trace = fopen(getenv("VULKAN_TRACE"), "a"))) setlinebuf(trace);
}

#define TRACE(format, ...) fprintf(trace, "%d " format "\n", gettid(), ##__VA_ARGS__)

// Begins our version of a function, which can call the driver's as real_NAME.
#define OURS(result, name) \
  static PFN_##name real_##name; \
  static result our_##name

#define INTERCEPT(function) \
  if (found && strcmp(name, #function) == 0) { \
    real_##function = (PFN_##function)found; \
    return (PFN_vkVoidFunction)our_##function; \
  }

OURS(void, vkCmdCopyBuffer)(VkCommandBuffer commands, VkBuffer from, VkBuffer to, uint32_t count,
                            const VkBufferCopy *regions) {
  TRACE("copy %p %llu", (void *)to, (unsigned long long)regions->size);
  real_vkCmdCopyBuffer(commands, from, to, count, regions);
}

OURS(void, vkCmdDispatch)(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z) {
  TRACE("dispatch %u %u", x, y);
  static unsigned count;
  unsigned first, last, number = count++;
  const char *dropped = getenv("VULKAN_DROP");
  if (dropped && sscanf(dropped, "%u-%u", &first, &last) == 2 && first <= number && number <= last) return;
  real_vkCmdDispatch(commands, x, y, z);
}

OURS(void, vkCmdPipelineBarrier)(VkCommandBuffer commands, VkPipelineStageFlags after, VkPipelineStageFlags before,
                                 VkDependencyFlags flags, uint32_t global_count, const VkMemoryBarrier *globals,
                                 uint32_t buffer_count, const VkBufferMemoryBarrier *buffers, uint32_t image_count,
                                 const VkImageMemoryBarrier *images) {
  for (const VkBufferMemoryBarrier *barrier = buffers; barrier < buffers + buffer_count; barrier++) {
    if (!(before & VK_PIPELINE_STAGE_HOST_BIT) || !(barrier->dstAccessMask & VK_ACCESS_HOST_READ_BIT)) continue;
    if (barrier->srcAccessMask & VK_ACCESS_TRANSFER_WRITE_BIT) TRACE("to-host %p copied", (void *)barrier->buffer);
    if (barrier->srcAccessMask & VK_ACCESS_SHADER_WRITE_BIT) TRACE("to-host %p computed", (void *)barrier->buffer);
  }
  real_vkCmdPipelineBarrier(commands, after, before, flags, global_count, globals, buffer_count, buffers,
                            image_count, images);
}

OURS(VkResult, vkQueueSubmit)(VkQueue queue, uint32_t count, const VkSubmitInfo *submissions, VkFence fence) {
  TRACE("submit");
  return real_vkQueueSubmit(queue, count, submissions, fence);
}

OURS(void, vkGetPhysicalDeviceProperties)(VkPhysicalDevice adapter, VkPhysicalDeviceProperties *properties) {
  real_vkGetPhysicalDeviceProperties(adapter, properties);
  properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
}

OURS(PFN_vkVoidFunction, vkGetDeviceProcAddr)(VkDevice device, const char *name) {
  PFN_vkVoidFunction found = real_vkGetDeviceProcAddr(device, name);
  if (trace) {
    INTERCEPT(vkCmdCopyBuffer)
    INTERCEPT(vkCmdDispatch)
    INTERCEPT(vkCmdPipelineBarrier)
    INTERCEPT(vkQueueSubmit)
  }
  return found;
}

PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name) {
  PFN_vkVoidFunction found = real_vkGetInstanceProcAddr(instance, name);
  INTERCEPT(vkGetDeviceProcAddr)
  if (getenv("VULKAN_DISCRETE")) INTERCEPT(vkGetPhysicalDeviceProperties)
  return found;
}
