<?xml version="1.0" encoding="UTF-8"?>
<!-- Has other processes send to this one by UDP, and not through shared memory, where one frozen
     process can hold a sender up for a second. It does not change who is discovered, so it is safe
     with every ROS_AUTOMATIC_DISCOVERY_RANGE. Give it to each process on the robot's computer:
     export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/udp.xml -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="lti_control_udp" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
      <builtin>
        <!-- By default a process that has been restarted is often found only after 3 s. -->
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
