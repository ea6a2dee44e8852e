// Has the first Vulkan driver compile the SPIR-V on standard input, with the bindings of
// shaders/frame.wgsl and the bounds checks that wgpu turns on. wgpu cannot do this itself for a
// card that is not there, since it needs memory to open a device.
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define MUST(call) \
  do { \
    if ((call) < VK_SUCCESS) fprintf(stderr, "failed: %s\n", #call), exit(1); \
  } while (0)

static VkDevice open_device(void) {
  VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                        .pApplicationInfo = &application};
  VkInstance instance;
  MUST(vkCreateInstance(&instance_info, NULL, &instance));
  VkPhysicalDevice adapter;
  MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &adapter));

  VkPhysicalDeviceRobustness2FeaturesEXT exact_bounds = {
      .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT, .robustBufferAccess2 = VK_TRUE};
  VkDeviceQueueCreateInfo queue = {
      .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
  VkDeviceCreateInfo device_info = {
      .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
      .pNext = &exact_bounds,
      .queueCreateInfoCount = 1,
      .pQueueCreateInfos = &queue,
      .enabledExtensionCount = 1,
      .ppEnabledExtensionNames = &(const char *){VK_EXT_ROBUSTNESS_2_EXTENSION_NAME},
      .pEnabledFeatures = &(VkPhysicalDeviceFeatures){.robustBufferAccess = VK_TRUE},
  };
  VkDevice device;
  MUST(vkCreateDevice(adapter, &device_info, NULL, &device));
  return device;
}

static VkPipelineLayout frame_layout(VkDevice device) {
  const VkDescriptorType storage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
  const VkDescriptorType uniform = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC;
  const VkShaderStageFlags compute = VK_SHADER_STAGE_COMPUTE_BIT;
  VkDescriptorSetLayoutBinding bindings[] = {
      {0, storage, 1, compute, NULL}, {1, storage, 1, compute, NULL}, {2, storage, 1, compute, NULL},
      {3, uniform, 1, compute, NULL}, {4, uniform, 1, compute, NULL},
  };
  VkDescriptorSetLayoutCreateInfo set_info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                              .bindingCount = sizeof bindings / sizeof *bindings,
                                              .pBindings = bindings};
  VkDescriptorSetLayout set;
  MUST(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set));
  VkPipelineLayoutCreateInfo layout_info = {
      .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
  VkPipelineLayout layout;
  MUST(vkCreatePipelineLayout(device, &layout_info, NULL, &layout));
  return layout;
}

int main(void) {
  static uint32_t words[4 << 20];
  VkShaderModuleCreateInfo module_info = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                          .codeSize = fread(words, 1, sizeof words, stdin),
                                          .pCode = words};
  if (!feof(stdin)) return fputs("the shader is too long\n", stderr), 1;
  VkDevice device = open_device();
  VkComputePipelineCreateInfo pipeline_info = {
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                .pName = "main"},
      .layout = frame_layout(device),
  };
  MUST(vkCreateShaderModule(device, &module_info, NULL, &pipeline_info.stage.module));
  VkPipeline pipeline;
  MUST(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &pipeline_info, NULL, &pipeline));
}
